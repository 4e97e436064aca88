"""The checks at a recipe's boundary. A refusal names the age and the cause."""

import numpy as np

from lifecheck.engine.arrays import Bools, EngineError, Floats


def refuse(wrong: Bools, values: Floats, ages: Floats, name: str, advice: str) -> None:
    """Stop at the first value that is `wrong`, if any. Name its table too, if there are several."""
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


def require_probabilities(qx: Floats, ages: Floats, advice: str = "Give a probability from 0 to 1.") -> None:
    if qx.size and not 0 <= qx.min() <= qx.max() <= 1:
        refuse(~((qx >= 0) & (qx <= 1)), qx, ages, "qx", advice)


def require_one_per_age(values: Floats, ages: Floats, name: str) -> None:
    if not ages.size or values.shape[-1:] != ages.shape:
        raise EngineError(f"{name} has the shape {values.shape}. Its last axis must hold {ages.size} ages.")


def refuse_ages(wrong: Bools, ages: Floats, cause: str) -> None:
    """Stop at the youngest age that is wrong in any table. `cause` has a place for `{age}`."""
    if wrong.any():
        raise EngineError(cause.format(age=f"{ages[np.nonzero(wrong)[-1].min()]:g}"))


def require_q0(q0: Floats) -> None:
    """Refuse a first year that nobody survives, or that nobody was exposed to."""
    if not np.all(q0 < 1):
        raise EngineError("the population at age 0 is too small for its deaths to give a probability")
