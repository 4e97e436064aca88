"""Settings: the defaults, then the publication's, then the table's, then the user's."""

from __future__ import annotations

import difflib
import math
import types
import typing
from collections.abc import Iterable, Mapping
from dataclasses import Field, dataclass, fields
from functools import cache
from typing import Any, TypeVar

from lifecheck.reference.errors import InputError

T = TypeVar("T")
_TRUTH = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}
_WANTED = {bool: "true or false", int: "a whole number", float: "a number", str: "a word"}


@dataclass(frozen=True)
class SettingInfo:
    """One setting, as `explain` and the report show it."""

    method: str
    name: str
    default: object
    doc: str
    choices: tuple[object, ...]
    as_written: object
    """The other reading, where the tables depart from their stated method; otherwise None."""


def describe_settings(method: str, settings_types: Iterable[type]) -> list[SettingInfo]:
    described = (
        SettingInfo(
            method, f.name, f.default, f.metadata["doc"], f.metadata["choices"], f.metadata["as_written"]
        )
        for settings_type in settings_types
        for f in fields(settings_type)
        if "doc" in f.metadata
    )
    return list(dict.fromkeys(described))


def setting_names(settings_types: Iterable[type]) -> list[str]:
    return list(dict.fromkeys(f.name for settings_type in settings_types for f in fields(settings_type)))


def refuse_unknown(names: Iterable[str], known: list[str], where: str) -> None:
    """`where` completes "... is no setting of"."""
    for name in names:
        if name not in known:
            close = difflib.get_close_matches(name.replace("-", "_"), known, n=1)
            hint = f" Did you mean {close[0]}?" if close else ""
            listed = f"The settings are {', '.join(known)}." if known else "There are none."
            raise InputError(f"{name!r} is no setting of {where}.{hint} {listed}")


def _convert(value: object, kind: Any) -> object:
    """Raises ValueError, whose text is what was wanted."""
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if origin in (typing.Union, types.UnionType):
        if type(None) in parts and (value is None or str(value).lower() == "none"):
            return None
        wanted = []
        for part in (part for part in parts if part is not type(None)):
            try:
                return _convert(value, part)
            except ValueError as error:
                wanted.append(str(error))
        raise ValueError(" or ".join(wanted))
    if origin is typing.Literal:
        if chosen := [part for part in parts if str(part) == str(value)]:
            return chosen[0]
        raise ValueError(f"one of {', '.join(map(str, parts))}")
    if origin is tuple:
        return _convert_list(value, parts)
    try:
        converted = _TRUTH[str(value).lower()] if kind is bool else kind(str(value))
        if kind is not float or math.isfinite(converted):
            return converted
    except (KeyError, ValueError):
        pass
    raise ValueError(_WANTED.get(kind, str(kind)))


def _convert_list(value: object, parts: tuple[Any, ...]) -> tuple[object, ...]:
    items = value if isinstance(value, list | tuple) else str(value).strip("[]() ").replace(",", " ").split()
    kinds = [parts[0]] * len(items) if parts[-1] is Ellipsis else parts
    if len(kinds) != len(items):
        raise ValueError(f"{len(kinds)} values, separated by commas")
    try:
        return tuple(_convert(item, kind) for item, kind in zip(items, kinds, strict=True))
    except ValueError as error:
        raise ValueError(f"values separated by commas, each {error}") from None


def _checked(value: object, kind: Any, field: Field[Any]) -> object:
    converted: Any = _convert(value, kind)
    choices, bounds = field.metadata.get("choices"), field.metadata.get("bounds")
    if converted is None:
        return None
    if choices and converted not in choices:
        raise ValueError(f"one of {', '.join(map(str, choices))}")
    numbers = converted if isinstance(converted, tuple) else (converted,)
    if bounds and not all(isinstance(n, str) or bounds[0] <= n <= bounds[1] for n in numbers):
        raise ValueError(f"from {bounds[0]:g} to {bounds[1]:g}")
    return converted


@cache
def _kinds(settings_type: type) -> dict[str, tuple[Any, Field[Any]]]:
    hints = typing.get_type_hints(settings_type)
    return {field.name: (hints[field.name], field) for field in fields(settings_type)}


def resolve(settings_type: type[T], *layers: Mapping[str, object], where: str = "") -> T:
    """Settings from text or values; a later layer wins. Names that the type lacks are left for other types."""
    kinds = _kinds(typing.cast(type, settings_type))
    chosen = {}
    for name, value in (item for layer in layers for item in layer.items() if item[0] in kinds):
        try:
            chosen[name] = _checked(value, *kinds[name])
        except ValueError as wanted:
            raise InputError(f"{where}the setting {name} is {value!r}, and must be {wanted}.") from None
    try:
        return settings_type(**chosen)
    except ValueError as error:
        raise InputError(f"{where}{error}") from None


def settings_from(settings_type: type[T], given: Mapping[str, object] | None, method: str) -> T:
    """The settings of one recipe, from a user's `--set`. An unknown name is refused.

    Returns a `settings_type` with the `given` values, which may be text. Raises `InputError`, naming `method`, for
    an unknown name or a value that the setting does not allow.
    """
    refuse_unknown(given or {}, setting_names([settings_type]), f"the method {method}")
    return resolve(settings_type, given or {})
