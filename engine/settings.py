"""How a recipe declares a setting, so that `--set`, `explain` and the report can all read it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from lifecheck.engine.arrays import EngineError

T = TypeVar("T")


def setting(
    default: T,
    doc: str,
    *,
    choices: Sequence[T] = (),
    bounds: tuple[float, float] | None = None,
    as_written: Any = None,
) -> T:
    """A field of a recipe's frozen dataclass.

    `bounds` are inclusive. Where the printed tables depart from their stated method, the default
    reproduces the print and `as_written` is the other reading.

    `doc` is what `explain` says of it. It starts at `default`, and must be one of `choices` if there are any.
    """
    metadata = {"doc": doc, "choices": tuple(choices), "bounds": bounds, "as_written": as_written}
    return field(default=default, metadata=metadata)


@dataclass(frozen=True)
class CheckedSettings:
    """The base of every recipe's settings: a value is among its choices and inside its bounds, or None."""

    def __post_init__(self) -> None:
        for one in fields(self):
            value, choices, bounds = getattr(self, one.name), one.metadata["choices"], one.metadata["bounds"]
            if value is None:
                continue
            if choices and value not in choices:
                raise EngineError(f"{one.name} cannot be {value!r}. Choose {', '.join(map(str, choices))}.")
            if bounds and not bounds[0] <= value <= bounds[1]:
                raise EngineError(f"{one.name} cannot be {value:g}. Give {bounds[0]:g} to {bounds[1]:g}.")
