"""The sides of a comparison as an earlier release may have read them, so that its approvals still hold.

A fingerprint is taken of what was read. A release that understands one more header, or one more word for a sex, gets
another fingerprint from the same two files. An approval does not say what its release understood, but its `before`
is a digest of OLD as it was read then: so we leave columns out until the digest is that one.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import chain, combinations, islice

from lifecheck.audit.changes.fingerprint import side_digest
from lifecheck.audit.changes.results import Approval, Side, TablePair
from lifecheck.audit.findings import Status
from lifecheck.audit.results import TableResult
from lifecheck.reference.table import Table

_MOST_TABLES_DIGESTED = 10_000
"""Bounds the search to a second or two: every choice of 9 columns for 19 tables, fewer choices for more tables."""
_FEWEST_CHOICES = 2
_READ_BY_NO_EARLIER_RELEASE = {"Sx"}
_CONFIRMED = (Status.EXACT, Status.WITHIN_ROUNDING)


def _narrowed(side: Side, unread: Collection[str], sexes_unread: Collection[str] = ()) -> Side:
    labels = {}
    for table, label in side.labels.items():
        columns = {name: column for name, column in table.columns.items() if name not in unread}
        identity = replace(label.identity, sex="") if label.identity.sex in sexes_unread else label.identity
        labels[replace(table, columns=columns)] = label._replace(identity=identity)
    return replace(side, labels=labels)


def _choices_of_unread_columns(tables: Sequence[Table]) -> Iterator[set[str]]:
    """The smallest first."""
    names = sorted({name for table in tables for name in table.columns} - _READ_BY_NO_EARLIER_RELEASE)
    choices = chain.from_iterable(combinations(names, count) for count in range(len(names)))
    most = max(_MOST_TABLES_DIGESTED // max(len(tables), 1), _FEWEST_CHOICES)
    return ({*choice, *_READ_BY_NO_EARLIER_RELEASE} for choice in islice(choices, most))


def _follow_from_the_rest(
    unread: Collection[str], pairs: Sequence[TablePair], identities: Sequence[TableResult]
) -> bool:
    """Whether these columns are still there, and an identity confirms each of their cells that moved."""
    results = {result.id: result for result in identities}
    for pair in pairs:
        if any(name in unread for name in pair.gone_columns):
            return False
        for name in (name for name in pair.moved if name in unread):
            rows = pair.rows.new[pair.columns[name].moved]
            if any(
                status not in _CONFIRMED for status in results[pair.id].statuses("identities", name)[rows]
            ):
                return False
    return True


def earlier_readings(
    old: Side,
    new: Side,
    pairs: Sequence[TablePair],
    identities: Sequence[TableResult],
    approvals: Sequence[Approval],
) -> Iterator[tuple[Side, Side]]:
    """OLD and NEW less what one of the `approvals` did not see, where that holds no change of its own."""
    # An approval that names steps was written by a release that reads as we do.
    digests = {approval.before for approval in approvals if not approval.steps}
    if not digests:
        return
    present = {name for table in old.tables for name in table.columns}
    for unread in _choices_of_unread_columns(old.tables):
        if side_digest(_narrowed(old, unread)) not in digests:
            continue
        if not _follow_from_the_rest(unread, pairs, identities):
            continue
        if unread & present:
            yield _narrowed(old, unread), _narrowed(new, unread)
        # A title's `Total` named no sex then, though `Females` and `Males` beside it did.
        if any(label.identity.sex == "both" for label in (*old.labels.values(), *new.labels.values())):
            yield _narrowed(old, unread, ["both"]), _narrowed(new, unread, ["both"])
        # Were the sexes of a pair to differ, leaving them out would hide that.
        if all(old.labels[pair.old].identity.sex == new.labels[pair.new].identity.sex for pair in pairs):
            sexes = {label.identity.sex for side in (old, new) for label in side.labels.values()}
            yield _narrowed(old, unread, sexes), _narrowed(new, unread, sexes)
