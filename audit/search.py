"""Runs a method's search for one table's inputs, and judges what it found by replaying it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from lifecheck.audit.findings import Finding, cell_finding
from lifecheck.audit.judge import judge
from lifecheck.audit.known import Errata, apply_gaps, excuse_cells
from lifecheck.audit.protocol import Case, Method
from lifecheck.audit.regenerate import failed_cells, regenerate
from lifecheck.engine.arrays import EngineError
from lifecheck.reference.errors import InputError
from lifecheck.reference.publication import Inputs

PRINTED_FIT = "from-printed"
"""The start of the names of the groups that hold a fit to the printed inputs, which needs no exact replay."""


@dataclass(frozen=True)
class TableFit:
    """The outcome of the search for one table's inputs."""

    table: str
    found: bool
    """Whether the search found inputs that print every digit, errata aside."""
    resisting: tuple[Finding, ...]
    """The cells that the best inputs it found do not print."""
    inputs: Inputs
    """What is to be stored: the new inputs if they were found, and otherwise those stored before."""
    inputs_fitted: dict[str, int]
    kept_stored: bool = False
    """Whether the search failed, but the inputs stored before still pass `verify`."""


def _replay(method: Method, case: Case, allow_gaps: bool) -> tuple[list[Finding], dict[str, int]] | None:
    """The cells that resist and the number of inputs; None if the inputs give no table at this level."""
    made = regenerate(method, [case], "from-fitted")[0]
    if made is None:
        return None
    result = judge(case.table, made)
    list(excuse_cells(case.table, "from-fitted", result, Errata(case.publication)))
    if allow_gaps:
        list(apply_gaps(case.name, case.table, "from-fitted", result, case.publication))
    resisting = [
        cell_finding(
            "regeneration",
            case.table,
            row,
            column,
            level="from-fitted",
            expected=result.regenerated[column].text(row),
            case="one",
        )
        for row, column in failed_cells(case.table, result)
    ]
    return resisting or [one for one in made.findings if one.severity == "error"], dict(made.inputs_fitted)


def _stored_still_pass(method: Method, case: Case) -> bool:
    try:
        replayed = _replay(method, case, allow_gaps=True) if case.inputs else None
    except InputError:
        return False
    return replayed is not None and not replayed[0]


def _printed_fits(method: Method, case: Case, found: Inputs) -> dict[str, Mapping[str, float]]:
    """Those just found, and any that were stored before and not found again, unless the method now refuses them."""
    new, old = (
        {group: values for group, values in inputs.items() if group.startswith(PRINTED_FIT)}
        for inputs in (found, case.inputs)
    )
    if old.keys() <= new.keys():
        return new
    try:
        made = regenerate(method, [replace(case, inputs=old | new)], "from-printed")[0]
    except InputError:
        return new
    return new if made and any(one.severity == "error" for one in made.findings) else old | new


def search(method: Method, case: Case) -> TableFit | None:
    """None if the table has nothing to fit."""
    try:
        with np.errstate(all="ignore"):
            fit = method.fit_inputs(replace(case, inputs={}))
    except EngineError as error:
        refusal = Finding(
            "method-refused", "error", case.table.id, "from-fitted", params={"reason": str(error)}
        )
        return TableFit(case.table.id, False, (refusal,), case.inputs, {}, _stored_still_pass(method, case))
    if fit is None:
        return None
    replayed = _replay(method, replace(case, inputs=fit.inputs), allow_gaps=False)
    resisting, fitted = replayed or ([], {})
    refitted = _printed_fits(method, case, fit.inputs)
    if not resisting and (replayed or all(group.startswith(PRINTED_FIT) for group in fit.inputs)):
        return TableFit(case.table.id, True, (), {**fit.inputs, **refitted}, fitted)
    inputs = {
        group: values for group, values in case.inputs.items() if not group.startswith(PRINTED_FIT)
    } | refitted
    return TableFit(case.table.id, False, tuple(resisting), inputs, fitted, _stored_still_pass(method, case))
