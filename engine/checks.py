"""The checks at a recipe's boundary. Each refusal names the age, and the table if there are several."""

from dataclasses import fields
from typing import Any

import numpy as np

from lifecheck.engine.arrays import Bools, EngineError, Floats

__all__: list[str] = []


def refuse(wrong: Bools, values: Floats, ages: Floats, name: str, advice: str) -> None:
    """Stop at the first value that is `wrong`, if any."""
    if not wrong.any():
        return
    *table, row = first = tuple(int(index) for index in np.argwhere(wrong)[0])
    value = np.broadcast_to(values, wrong.shape)[first]
    where = f" of table {', '.join(map(str, table))}" if wrong.size > wrong.shape[-1] else ""
    shown = "missing" if np.isnan(value) else f"{value:.10g}"
    raise EngineError(f"{name} at age {ages[row]:g}{where} is {shown}. {advice}")


def require_amounts(values: Floats, ages: Floats, name: str) -> None:
    """Every value is a finite number, zero or more."""
    refuse(~((values >= 0) & (values < np.inf)), values, ages, name, "Give a number, zero or more.")


def require_probabilities(qx: Floats, ages: Floats) -> None:
    if qx.size and not 0 <= qx.min() <= qx.max() <= 1:
        refuse(~((qx >= 0) & (qx <= 1)), qx, ages, "qx", "Give a probability from 0 to 1.")


def require_one_per_age(values: Floats, ages: Floats, name: str) -> None:
    if not ages.size or values.shape[-1:] != ages.shape:
        raise EngineError(f"{name} has the shape {values.shape}. Its last axis must hold {ages.size} ages.")


def require_settings(settings: Any) -> None:
    """Every field of a recipe's settings is among its choices and inside its bounds, unless it is None."""
    for field in fields(settings):
        value, choices, bounds = (
            getattr(settings, field.name),
            *map(field.metadata.get, ("choices", "bounds")),
        )
        if value is None:
            continue
        if choices and value not in choices:
            raise EngineError(f"{field.name} cannot be {value!r}. Choose {', '.join(map(str, choices))}.")
        if bounds and not bounds[0] <= value <= bounds[1]:
            raise EngineError(f"{field.name} cannot be {value:g}. Give {bounds[0]:g} to {bounds[1]:g}.")
