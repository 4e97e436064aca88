"""When something that was passed over fails a run."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Sequence

from lifecheck.audit.findings import Finding
from lifecheck.audit.policy import Policy
from lifecheck.reference.passed_over import PassedOver
from lifecheck.reference.publication import Publication

CODE = "passed-over"


def passed_over_beside(publication: Publication, ids: Sequence[str]) -> tuple[PassedOver, ...]:
    """All that a source passed over; or, where only some tables are selected, their rows and columns."""
    if len(ids) == len(publication.tables):
        return publication.passed_over
    selected = set(ids)
    return tuple(one for one in publication.passed_over if selected.intersection(one.tables))


def not_tested(items: Iterable[PassedOver], tested: Container[tuple[str, str]]) -> tuple[PassedOver, ...]:
    """Less the columns that a method tested in all their tables. `tested` has table ids, each with a header."""
    return tuple(
        item
        for item in items
        if not (
            item.kind == "column" and item.tables and all((id, item.name) in tested for id in item.tables)
        )
    )


def passed_over_findings(items: Iterable[PassedOver], strict: bool, policy: Policy) -> Iterator[Finding]:
    """`strict` fails on a part of a life table, and `--fail-on passed-over` on anything.

    Otherwise there is no finding: the reader has made its own remarks, and the verdict counts the items.
    """
    for item in items:
        fails = strict and item.belongs_to_life_table
        if fails or policy.fails_on(CODE):
            yield Finding(
                CODE,
                "error" if fails else "warning",
                item.tables[0] if len(item.tables) == 1 else "",
                params={"case": "strict" if fails else "any", "kind": item.kind, "name": item.name}
                | {"reason": item.reason},
                place=item.place,
            )
