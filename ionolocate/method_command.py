"""The commands that run a method, all made from the methods' declarations."""

import argparse
import json
from dataclasses import dataclass
from pathlib import Path

from ionolocate import drawing, options
from locator.core.errors import InputError
from locator.pipeline import METHODS, Method
from locator.tec.settings import TecSettings


@dataclass(frozen=True)
class MethodCommand:
    """One command, for the methods that share it. The first is the default."""

    methods: tuple[Method, ...]

    def configure(self, parser: argparse.ArgumentParser) -> None:
        needs = [set(method.needs) for method in self.methods]
        always = set.intersection(*needs)
        options.add_files(parser)
        parser.add_argument("--fetch", action="store_true", help="download orbits that are missing")
        parser.add_argument("--time", required="time" in always, help="the event's time, UTC")
        parser.add_argument(
            "--near", required="place" in always, metavar="LAT,LON", help="its place, or near it"
        )
        parser.set_defaults(method=self.methods[0].name, series=False)
        if len(self.methods) > 1:
            parser.add_argument("--method", choices=[method.name for method in self.methods])
        if any(method.series for method in self.methods):
            parser.add_argument("--series", action="store_true", help="add the series to --json")
        options.add_json(parser)
        parser.add_argument("--out", type=Path, help="also write the whole result as JSON")
        drawing.add_flags(parser)
        if "tec" in set.union(*needs):
            options.add_settings(parser, "TEC", TecSettings)
        for method in self.methods:
            options.add_settings(parser, method.title, method.settings)

    def run(self, arguments: argparse.Namespace) -> None:
        from ionolocate.forking import ForkingInputs
        from locator.core.records import FORMAT_VERSION, to_record
        from locator.io.file_set import each_file
        from locator.text.arguments import as_place, as_time

        method = METHODS[arguments.method]
        settings = options.chosen_settings(arguments, method.settings)
        self._refuse_idle_flags(arguments, method)
        drawing.check(arguments)
        shell = TecSettings()
        if "tec" in method.needs:
            shell = options.chosen_settings(arguments, TecSettings)
        science = method.load()
        time = None if arguments.time is None else as_time(arguments.time)
        near = None if arguments.near is None else as_place(arguments.near)
        inputs = ForkingInputs(each_file(arguments.files), shell, time, near, fetch=arguments.fetch)
        options.show_progress(0.0, "Reading the files")
        result = science.solve(inputs, settings, options.show_progress)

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
        if arguments.out:
            arguments.out.write_text(json.dumps(to_record(result) | provenance), encoding="utf-8")
        if arguments.figure or arguments.report:
            drawing.write(arguments, inputs, settings, result)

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
