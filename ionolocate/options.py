"""Flags made from settings classes, and the output that commands share."""

import argparse
import json
import sys
from typing import Any, TypeVar

from locator.core.settings import Settings

Chosen = TypeVar("Chosen", bound=Settings)


def add_files(parser: argparse.ArgumentParser, needed: bool = True) -> None:
    parser.add_argument(
        "files", nargs="+" if needed else "*", metavar="FILE", help="files, folders or archives"
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_settings(parser: argparse.ArgumentParser, title: str, kind: type[Settings]) -> None:
    """Add a flag for each setting. Two classes that declare the same flag share it."""
    group = parser.add_argument_group(title)
    for item in kind.describe():
        if item.flag in parser._option_string_actions:
            continue
        text = item.help
        if item.default not in (None, ()):
            text += f" Default: {f'{item.default} {item.unit}'.strip()}."
        details: dict[str, Any] = {"metavar": "|".join(item.choices) or "VALUE"}
        if item.kind is bool:
            details = {"action": argparse.BooleanOptionalAction}
        elif item.repeated:
            details = {"action": "append", "metavar": item.repeated}
        group.add_argument(item.flag, dest=item.name, help=text.replace("%", "%%"), **details)


def chosen_settings(arguments: argparse.Namespace, kind: type[Chosen]) -> Chosen:
    given = {item.name: getattr(arguments, item.name) for item in kind.describe()}
    return kind(**{name: value for name, value in given.items() if value is not None})


def show_progress(fraction: float, step: str) -> None:
    print(f"[{fraction:4.0%}] {step}", file=sys.stderr)


def show_warnings(warnings: tuple[str, ...]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def print_json(record: dict[str, Any]) -> None:
    print(json.dumps(record, allow_nan=False))
