"""What a reader met in a file and did not read as part of a life table."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from lifecheck.reference.table import Place, Texts

Kind = Literal["row", "column", "table", "page", "file"]


@dataclass(frozen=True, eq=False)
class PassedOver:
    """Figures that no check looks at, with their place and the reason. The gate still compares them."""

    kind: Kind
    reason: str
    """A key of `_passed_over` in the catalogue of messages, such as `unknown-header`."""
    place: Place
    figures: int
    """How many figures it holds; 0 where they could not be counted, as on a page that is a picture."""
    name: str = ""
    """What the source calls it: a column's header, a row's label, a table's caption."""
    tables: tuple[str, ...] = ()
    """The ids of the life tables that a row or a column belongs to."""
    headers: tuple[str, ...] = ()
    """One for each column of `cells`; empty where the source gives none."""
    cells: Texts | None = None
    """Rows by columns. Figures are plain decimals with their printed digits, and other text is as printed.
    None where there is nothing to compare, and for a column that is kept in `Table.other_columns`."""
    belongs_to_life_table: bool = False
    """A row of a life table, or a column headed as a life-table function: `--strict` fails on these."""


def with_table_ids(items: Iterable[PassedOver], new_ids: Mapping[str, str]) -> tuple[PassedOver, ...]:
    """The same items, after their life tables were renamed."""
    return tuple(replace(item, tables=tuple(new_ids.get(id, id) for id in item.tables)) for item in items)
