"""One doubt, as the rules yield it and the reports recognise it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from lifecheck.audit.findings import Finding, cell_finding
from lifecheck.reference.table import Table, plain_decimal

PREFIX = "implausible-"
MISMATCH = f"{PREFIX}mismatch"
"""The one code whose cells are proved to be meant as equal."""


def is_doubt(finding: Finding) -> bool:
    return finding.code.startswith(PREFIX)


def is_accepted(finding: Finding) -> bool:
    """Whether a reference folder gives a reason for it."""
    return "accepted" in finding.params


def compared_with(finding: Finding) -> list[str]:
    """The ids of the other tables that a doubt rests on."""
    return cast(list[str], finding.params.get("compared", []))


def places_of(finding: Finding) -> list[dict[str, str]]:
    """Every cell that a doubt stands for: its own, and those of the doubts that were merged into it."""
    own = {name: getattr(finding, name) for name in ("table", "label", "column", "printed", "expected")}
    return [own, *cast(list[dict[str, str]], finding.params.get("merged", []))]


class Tally(NamedTuple):
    """What a verdict says of the doubts. A merged finding counts for all that it stands for."""

    doubts: int
    tables: int
    """Those with an open doubt."""
    mismatches: int
    accepted: int

    @classmethod
    def of(cls, findings: Iterable[Finding]) -> Tally:
        doubted, mismatches, accepted = list[str](), 0, 0
        for one in filter(is_doubt, findings):
            places = places_of(one)
            if is_accepted(one):
                accepted += len(places)
            elif one.code == MISMATCH:
                mismatches += len(places)
            else:
                doubted += [place["table"] for place in places]
        return cls(len(doubted), len(set(doubted)), mismatches, accepted)


def figure(value: float, digits: int = 3) -> str:
    """An estimate, with no more digits than it deserves."""
    return np.format_float_positional(value, digits, fractional=False, trim="-")


def years(value: float, sign: bool = False) -> str:
    text = plain_decimal(round(value, 2), 2)
    return f"+{text}" if sign and round(value, 2) > 0 else text


def doubt(
    kind: str, table: Table, at: int, column: str, size: float, expected: str = "", **params: object
) -> Finding:
    """A warning about the row `at`, counted without subtotals. `size` ranks the doubts of one kind."""
    row = int(table.rows.chain[at])
    found = cell_finding(PREFIX + kind, table, row, column, severity="warning", expected=expected)
    return replace(found, params={**params, "size": round(float(np.nan_to_num(size, posinf=1e9)), 3)})
