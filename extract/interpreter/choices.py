"""The user's reading options, checked, and applied to headers."""

from __future__ import annotations

from dataclasses import replace

from lifecheck.extract.interpreter.headings import ROLES, Heading, read_heading
from lifecheck.extract.interpreter.stacks import Preamble
from lifecheck.extract.interpreter.vocabulary import fold
from lifecheck.extract.options import ReadOptions
from lifecheck.reference.errors import InputError
from lifecheck.reference.table import COLUMNS

_MEANINGS = (*COLUMNS, "age", "region", "sex", "period", "cohort", "group", "indicator", "value", "ignore")
_MOST_DECIMALS = 17


def _require(value: object, allowed: tuple[str, ...], what: str) -> None:
    if value not in allowed:
        raise InputError(f"{what} cannot be {value!r}. Choose among: {', '.join(map(repr, allowed))}.")


def check_options(options: ReadOptions) -> None:
    """Refuse options that could only be slips."""
    for header, meaning in options.columns.items():
        if meaning not in ROLES:
            _require(meaning, _MEANINGS, f"The column headed {header!r}")
    for column, scale in options.scale.items():
        _require(column, COLUMNS, "A column with a scale")
        if str(scale).rstrip("0") != "1":
            raise InputError(f"The scale of {column} is {scale!r}. Give a power of ten, such as 1 or 1000.")
    for column, decimals in options.decimals.items():
        _require(column, COLUMNS, "A column with decimals")
        if decimals not in range(_MOST_DECIMALS + 1):
            raise InputError(f"{column} cannot have {decimals!r} decimals. Give 0 to {_MOST_DECIMALS}.")
    for table, side in options.ragged.items():
        _require(side, ("left", "right"), f"The side of the short rows in table {table}")
    if options.decimal_mark is not None:
        _require(options.decimal_mark, (".", ","), "The decimal mark")


class Choices:
    """Reads headers as the user named them, and remembers which names were met."""

    def __init__(self, options: ReadOptions) -> None:
        check_options(options)
        self.options = options
        self.met: set[str] = set()

    def _chosen(self, text: str, printed: list[str]) -> Heading:
        heading, columns = read_heading(text), self.options.columns
        exact = [name for name in columns if name in printed]
        # `lx` must not name a column headed `Lx`.
        loose = [
            name for name in columns if len(name) > 3 and fold(name) and fold(name) in map(fold, printed)
        ]
        for name in exact or loose:
            self.met.add(name)
            column, role = (columns[name], "") if columns[name] in COLUMNS else ("", columns[name])
            return replace(heading, column=column, role=role, doubtful=False, firm=True, span=0, settled=True)
        return heading

    def heading(self, text: str) -> Heading:
        return self._chosen(text, [text])

    def column_heading(self, column: int, preamble: Preamble) -> Heading:
        """A column may be named by its whole header, by one of its header cells, or by its number from 1."""
        text = preamble.own(column)
        return self._chosen(text, [text, *(row[column] for row in preamble.header), str(column + 1)])
