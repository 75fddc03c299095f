"""Settings declared once, for the form, the flags, the API and the stored record.

Modules that declare settings import nothing heavy, so that ``--help`` stays quick.
"""

import math
import re
import types
import typing
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self

from locator.core.errors import InputError


@dataclass(frozen=True)
class Setting:
    """One setting. ``kind`` is bool, int, float, str, or tuple for a list of names."""

    name: str
    kind: type
    optional: bool
    default: Any
    label: str
    help: str
    unit: str = ""
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    flag: str = ""
    repeated: str = ""
    """The form of one entry, such as ``NAME=LAT,LON``, of a list whose flag is given once for each.
    Entries may hold commas and spaces, so in text they are parted by semicolons or line breaks."""

    def clean(self, value: Any) -> Any:
        """Turn typed text or a JSON value into a checked value."""
        if self.optional and value in (None, ""):
            return None
        if self.kind is bool:
            return self._switch(value)
        if self.kind is tuple:
            names = value
            if isinstance(value, str):
                parts = re.split(r"[;\r\n]" if self.repeated else r"[,\s]", value)
                names = [part for part in parts if part.strip()]
            if not isinstance(names, list | tuple):
                raise self._refusal(value, "Give a list of names.")
            return tuple(self._name(name) for name in names)
        if self.kind is str:
            return self._name(value)
        return self._number(value)

    def _switch(self, value: Any) -> bool:
        word = str(value).strip().lower()
        if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
            raise self._refusal(value, "Give yes or no.")
        return word in ("true", "yes", "on", "1")

    def _name(self, value: Any) -> str:
        name = str(value).strip()
        if not self.choices:
            return name
        for choice in self.choices:
            if choice.lower() == name.lower():
                return choice
        raise self._refusal(value, f"Choose from {', '.join(self.choices)}.")

    def _number(self, value: Any) -> float:
        lowest = -math.inf if self.minimum is None else self.minimum
        highest = math.inf if self.maximum is None else self.maximum
        what = "a whole number" if self.kind is int else "a number"
        cure = f"Give {what} from {lowest:g} to {highest:g} {self.unit}".strip() + "."
        try:
            number = float(value.replace(",", ".") if isinstance(value, str) else value)
        except (TypeError, ValueError, OverflowError):
            raise self._refusal(value, cure) from None
        usable = math.isfinite(number) and lowest <= number <= highest
        if not usable or (self.kind is int and not number.is_integer()):
            raise self._refusal(value, cure)
        return self.kind(number)

    def _refusal(self, value: Any, cure: str) -> InputError:
        return InputError(f"{self.label} cannot be {value!r}.", cure)


def setting(default: Any, label: str, help: str, **details: Any) -> Any:
    """Declare a field of a :class:`Settings` class; ``details`` are those of :class:`Setting`."""
    return field(default=default, metadata={"label": label, "help": help, **details})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Base of each method's settings. Every value is checked when the object is made."""

    def __post_init__(self) -> None:
        for item in self.describe():
            object.__setattr__(self, item.name, item.clean(getattr(self, item.name)))

    @classmethod
    def describe(cls) -> list[Setting]:
        hints = typing.get_type_hints(cls)
        described = []
        for item in fields(cls):
            hint = hints[item.name]
            optional = isinstance(hint, types.UnionType)
            kind = typing.get_args(hint)[0] if optional else hint
            details = {"flag": "--" + item.name.replace("_", "-"), **item.metadata}
            kind = typing.get_origin(kind) or kind
            described.append(Setting(item.name, kind, optional, item.default, **details))
        return described

    @classmethod
    def from_mapping(cls, values: Mapping[str, Any]) -> Self:
        """Settings from a form, an API request or a stored record."""
        known = [item.name for item in fields(cls)]
        for name in values:
            if name not in known:
                raise InputError(f"There is no setting {name!r}.", f"Use {', '.join(known)}.")
        return cls(**values)

    @classmethod
    def from_shared(cls, *others: "Settings", **changes: Any) -> Self:
        """The defaults, but for the settings of the same name in ``others``, of which later win."""
        known = {item.name for item in fields(cls)}
        shared = {k: v for other in others for k, v in vars(other).items() if k in known}
        return cls(**shared | changes)
