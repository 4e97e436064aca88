"""Slips: errata on a table's inputs. One counts only while every digit of the table follows from it.

In `errata.csv` a slip has the label `input`, and the input's name as its column. What the authors used is either
`as in TABLE`, or `solved NUMBER` if only the print tells.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from lifecheck.audit.findings import Finding, Level, Status
from lifecheck.audit.judge import judge
from lifecheck.audit.protocol import Case, Regeneration
from lifecheck.audit.results import LevelResult
from lifecheck.reference.errors import InputError
from lifecheck.reference.publication import Erratum, Publication

_LABEL = "input"
_USED = re.compile(r"as in (?P<table>\S+)|solved (?P<number>-?\d+(\.\d+)?)")


@dataclass(frozen=True)
class Slip:
    input: str
    printed: str
    """The value that the publication gives this input, if it prints one."""
    taken_from: str
    """The table whose same input was used instead; empty if the value is `solved`."""
    solved: float | None
    evidence: str
    where: str
    """The start of an error about it."""


def is_slip(erratum: Erratum, publication: Publication) -> bool:
    return erratum.label == _LABEL and erratum.table in publication.tables


def slips_in(case: Case, level: Level) -> list[Slip]:
    """Those of one table that hold at this level. Raises `InputError` for one that is not written as it must be."""
    publication = case.publication
    return [
        _slip(erratum, publication)
        for erratum in publication.errata
        if erratum.table == case.name
        and is_slip(erratum, publication)
        and {level, "any"} & set(erratum.levels)
    ]


def _slip(erratum: Erratum, publication: Publication) -> Slip:
    file = publication.folder / "errata.csv" if publication.folder else "errata.csv"
    where = f"{file}, table {erratum.table}, input {erratum.column}"
    used = _USED.fullmatch(erratum.should_be)
    if used is None:
        raise InputError(
            f"{where}: should_be is {erratum.should_be!r}. Write `as in TABLE` or `solved NUMBER`."
        )
    if used["table"] and used["table"] not in publication.tables:
        raise InputError(f"{where}: this folder has no table {used['table']!r}.")
    solved = None if used["table"] else float(used["number"])
    return Slip(erratum.column, erratum.printed, used["table"] or "", solved, erratum.evidence, where)


def apply_slips(
    case: Case, level: Level, made: Regeneration, result: LevelResult
) -> tuple[LevelResult, LevelResult, list[Finding]]:
    """The result with the slips; the replay to quote for the cells that still fail; and the findings.

    The level `from-fitted` takes slips as inputs. At `from-printed` the method's figures are those of the printed
    inputs, and a cell that only the slips give is a known discrepancy.
    """
    slips = slips_in(case, level) if level == "from-printed" else []
    if not slips or made.with_slips is None:
        return result, result, []
    differing = result.statuses == Status.FAILED
    if not differing.any():
        return result, result, [unproved(case, level, slips, "needless")]
    replayed = judge(case.table, Regeneration(made.with_slips))
    result.statuses[differing] = Status.KNOWN_DISCREPANCY
    still_differing = replayed.statuses == Status.FAILED
    result.statuses[still_differing] = Status.FAILED
    if still_differing.any():
        return result, replayed, []
    notes = [_note(case, level, slip, int(differing.sum())) for slip in slips]
    return replace(result, proved_by_slips=True), result, notes


def unproved(case: Case, level: Level, slips: Sequence[Slip], why: str, **params: object) -> Finding:
    inputs = [slip.input for slip in slips]
    return Finding(
        "slip-unproved", "error", case.table.id, level, params={"case": why, "inputs": inputs, **params}
    )


def _note(case: Case, level: Level, slip: Slip, cells: int) -> Finding:
    params: dict[str, object] = {"input": slip.input, "cells": cells}
    if slip.solved is None:
        params |= {"case": "taken", "source": slip.taken_from}
    else:
        params |= {"case": "solved", "value": f"{slip.solved:g}"}
    return Finding("recorded-slip", "note", case.table.id, level, params=params, evidence=slip.evidence)
