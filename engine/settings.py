"""How a recipe declares a setting, so that `--set`, `explain` and the report can all read it."""

from collections.abc import Sequence
from dataclasses import field
from typing import Any, TypeVar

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
    """
    metadata = {"doc": doc, "choices": tuple(choices), "bounds": bounds, "as_written": as_written}
    return field(default=default, metadata=metadata)
