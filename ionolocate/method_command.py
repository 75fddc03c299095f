"""The commands that run a method, all made from the methods' declarations."""

import argparse
from dataclasses import dataclass

from ionolocate import options, outputs
from locator.core.errors import InputError
from locator.pipeline import METHODS, FileFlag, Method
from locator.tec.settings import TecSettings


@dataclass(frozen=True)
class MethodCommand:
    """One command, for the methods that share it. The first is the default."""

    methods: tuple[Method, ...]

    @property
    def _file_flags(self) -> list[FileFlag]:
        return list(dict.fromkeys(each for method in self.methods for each in method.files))

    def configure(self, parser: argparse.ArgumentParser) -> None:
        needs = [set(method.needs) for method in self.methods]
        always = set.intersection(*needs)
        alone = any(each.alone for each in self._file_flags)
        options.add_files(parser, needed=not (alone or self.methods[0].files_optional))
        for each in self._file_flags:
            parser.add_argument(each.flag, dest=each.flag, metavar=each.metavar, help=each.help)
        parser.add_argument("--fetch", action="store_true", help="download orbits that are missing")
        parser.add_argument("--time", required="time" in always, help="the event's time, UTC")
        parser.add_argument(
            "--near",
            required="place" in always,
            metavar="LAT,LON",
            help="a rough hint of its place",
        )
        if any(method.epicentre for method in self.methods):
            known = "a seismic epicentre, which the fault is taken to pass"
            parser.add_argument("--epicentre", "--epicenter", metavar="LAT,LON", help=known)
        parser.set_defaults(method=self.methods[0].name, series=False, epicentre=None)
        if len(self.methods) > 1:
            parser.add_argument("--method", choices=[method.name for method in self.methods])
        if any(method.series for method in self.methods):
            parser.add_argument("--series", action="store_true", help="add the series to --json")
        options.add_json(parser)
        outputs.add_flags(parser)
        if "tec" in set.union(*needs):
            options.add_settings(parser, "TEC", TecSettings)
        for method in self.methods:
            options.add_settings(parser, method.title, method.settings)

    def run(self, arguments: argparse.Namespace) -> None:
        from ionolocate.forking import Forks
        from ionolocate.reading import Reader
        from locator.core.records import FORMAT_VERSION, to_record
        from locator.io.file_set import Files
        from locator.pipeline.inputs import Inputs

        method = METHODS[arguments.method]
        settings = options.chosen_settings(arguments, method.settings)
        self._refuse_idle_flags(arguments, method)
        outputs.check(arguments)
        shell = TecSettings()
        if "tec" in method.needs:
            shell = options.chosen_settings(arguments, TecSettings)
        science = method.load()
        near = arguments.near or arguments.epicentre
        files = Files(self._files(arguments), Reader(arguments.fetch, near=near))
        inputs = Inputs(
            files, arguments.time, near, arguments.epicentre, settings=shell, executor=Forks()
        )
        options.show_progress(0.0, "Reading the files")
        result = inputs.result_of(method.name, settings, options.show_progress)

        provenance = {"format_version": FORMAT_VERSION, "settings": to_record(settings)}
        summary = to_record(result, arrays=method.series) | provenance
        if method.series and not arguments.series:
            summary = science.summary(summary)  # type: ignore[attr-defined]
        if method.series or not arguments.json:
            said = summary.get("notices", ())  # These open the answer itself.
            options.show_warnings(tuple(text for text in result.warnings if text not in said))
        if arguments.json:
            options.print_json(summary)
        else:
            print(*science.describe(summary), sep="\n")
        outputs.write(arguments, inputs, settings, provenance)

    def _files(self, arguments: argparse.Namespace) -> list[str]:
        named = {each: path for each in self._file_flags if (path := getattr(arguments, each.flag))}
        optional = self.methods[0].files_optional
        if not (arguments.files or optional or any(each.alone for each in named)):
            flags = " or ".join(f"{f.flag} {f.metavar}" for f in self._file_flags if f.alone)
            raise InputError("No file is named.", f"Name the recordings, or give {flags}.")
        return [*arguments.files, *named.values()]

    def _refuse_idle_flags(self, arguments: argparse.Namespace, chosen: Method) -> None:
        """A flag of another method would otherwise be ignored in silence."""
        heeded = {item.name for item in (*chosen.settings.describe(), *TecSettings.describe())}
        for method in self.methods:
            for item in method.settings.describe():
                if item.name not in heeded and getattr(arguments, item.name) is not None:
                    raise InputError(
                        f"{item.flag} belongs to the {method.name} method.",
                        f"Leave it out, or add --method {method.name}.",
                    )


METHOD_COMMANDS = {
    name: MethodCommand(tuple(method for method in METHODS.values() if method.command == name))
    for name in dict.fromkeys(method.command for method in METHODS.values())
}
