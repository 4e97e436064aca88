"""What the interpreter assumed or left out in one document, each said once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from lifecheck.extract.interpreter.blocks import Block
from lifecheck.extract.interpreter.ledger import Ledger
from lifecheck.extract.interpreter.others import ColumnList
from lifecheck.extract.options import ReadOptions
from lifecheck.reference.table import Place, Remark

MOST_OF_A_KIND = 50
_ABOUT_A_HEADER = (
    "scale-assumed",
    "scale-refuted",
    "column-failed",
    "column-empty",
    "column-assumed",
    "column-guessed",
    "column-refuted",
    "column-unconfirmed",
)
"""Warnings that are said once, however many tables stand under the header."""


class Remarks:
    """A note is kept where it first applies. A warning is kept for each place, up to a limit."""

    def __init__(self, options: ReadOptions, ledger: Ledger) -> None:
        self.options, self.ledger, self.columns = options, ledger, ColumnList()
        self._kept: dict[object, Remark] = {}
        self._times: Counter[str] = Counter()

    def add(self, code: str, place: Place, severity: str = "note", /, **params: object) -> None:
        said = {name: value for name, value in params.items() if name != "example"}
        once = severity == "note" or code in _ABOUT_A_HEADER
        key = (code, place) if code == "table-skipped" else (code, repr(said), None if once else place)
        if key not in self._kept:
            self._times[code] += 1
            if self._times[code] <= MOST_OF_A_KIND or code == "table-skipped":
                self._kept[key] = Remark(code, params, severity, place)

    def aside(self) -> Remarks:
        """Remarks that are said only if `take_in` is given them."""
        return Remarks(self.options, self.ledger)

    def take_in(self, aside: Remarks) -> None:
        kept = Counter(remark.code for remark in aside._kept.values())
        for remark in aside._kept.values():
            self.add(remark.code, remark.place or Place(), remark.severity, **remark.params)
        self._times += aside._times - kept

    def skipped(
        self, block: Block, case: str, headers: Sequence[str] = (), severity: str = "warning"
    ) -> None:
        """Say that a block of figures gave no life table, and why."""
        case = "header" if case == "columns" and not headers else case
        self.ledger.explain(block.body, case)
        self.add(
            "table-skipped", block.place, severity, case=case, rows=len(block.body), headers=[*headers][:12]
        )

    def all(self, file: str) -> tuple[Remark, ...]:
        kept = Counter(remark.code for remark in self._kept.values())
        more = [
            Remark("more-remarks", {"count": times - kept[code], "about": code}, "warning", Place(file))
            for code, times in self._times.items()
            if times > kept[code]
        ]
        return (*self._kept.values(), *more)
