"""The counts that `check`, `extract` and `verify` take for the level `from-counts`. Nothing here is public."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace

import numpy as np

from lifecheck.audit.findings import Finding
from lifecheck.audit.protocol import Method, TableCounts
from lifecheck.building.count_file import SEXES
from lifecheck.building.count_inputs import COUNT_COLUMNS, read_entries
from lifecheck.building.pairing import PairedCounts, pair_tables
from lifecheck.extract.counts_words import read_sex
from lifecheck.extract.files import Source
from lifecheck.extract.grid import Extraction
from lifecheck.extract.options import ReadOptions
from lifecheck.methods import load_all
from lifecheck.reference import publication as stored
from lifecheck.reference.counts import ROLES, CountEntries, CountNeeds, Pools, years_of
from lifecheck.reference.errors import InputError
from lifecheck.reference.table import Identity, Table

Paired = Mapping[str, TableCounts | Finding]
_MAIN = ("deaths", "population")
_OF_COUNTS_ALONE = ("deaths", "population", "births", "year", "triangle", "month", "unit", "power")
"""The names in `--column` that no column of a life table has."""


class _ForOwnCode(Method):
    name, counts = "of your own code", CountNeeds()


def keeper_of_counts(method: Method | None) -> Method:
    """Whose needs a folder's counts must meet. One that names no method keeps them for a user's own code."""
    return _ForOwnCode() if method is None or method.is_default else method


def _flag(role: str) -> str:
    return "--" + role.replace("_", "-")


def needs_of(method: Method | None, roles: Sequence[str], where: str = "") -> CountNeeds:
    """Raises `InputError`, which starts with `where`, unless the method starts from just such counts."""
    if method is None or method.counts is None:
        able = ", ".join(one.name for one in load_all()[0] if one.counts)
        problem = f"the method {method.name} does not start from counts" if method else "no method is named"
        raise InputError(
            f"{where}there are counts, but {problem}. Choose one of these methods: {able}; "
            "or give --function or --command."
        )
    if missing := [role for role in _MAIN if role not in roles]:
        raise InputError(
            f"{where}a check from counts needs deaths and a population. Add {_flag(missing[0])}."
        )
    if unused := [role for role in roles if role not in (*_MAIN, *method.counts.more)]:
        raise InputError(f"{where}the method {method.name} has no use for {_flag(unused[0])}. Leave it out.")
    return method.counts


def read_given_counts(
    sources: Mapping[str, Source | None], pools: Pools | None, method: Method | None, options: ReadOptions
) -> tuple[dict[str, CountEntries], ReadOptions]:
    """The counts by role, if any were given, and the reading options that are left for the tables."""
    roles = [role for role, source in sources.items() if source is not None]
    if unknown := [role for role in roles if role not in ROLES]:
        raise InputError(f"{unknown[0]!r} is no kind of counts. Choose among {', '.join(ROLES)}.")
    if not roles and not pools:
        return {}, options
    if not needs_of(method, roles).borrows and pools:
        raise InputError("this method borrows nothing from other regions. Leave --pool out.")
    of_counts = {header: name for header, name in options.columns.items() if name in COUNT_COLUMNS}
    of_tables = {header: name for header, name in options.columns.items() if name not in _OF_COUNTS_ALONE}
    return read_entries(sources, replace(options, columns=of_counts)), replace(options, columns=of_tables)


def identified(found: Sequence[Extraction], identity: Identity | None) -> list[Extraction]:
    """With the user's region, sex and period for the tables that state none. Raises `InputError` for a bad one."""
    if identity is None or identity == Identity():
        return list(found)
    said = {name: value for name, value in asdict(identity).items() if value}
    if identity.sex:
        said["sex"] = read_sex(identity.sex)
        if said["sex"] not in SEXES:
            raise InputError(f"{identity.sex!r} is not a sex. Choose male, female or both.")
    if identity.period and not years_of(identity.period):
        raise InputError(
            f"{identity.period!r} is not a period. Give a year, or two in order, such as 2016-2018."
        )

    def filled(table: Table) -> Table:
        unsaid = {name: value for name, value in said.items() if not getattr(table.identity, name)}
        return replace(table, identity=replace(table.identity, **unsaid))

    return [replace(one, tables=tuple(map(filled, one.tables))) for one in found]


def sources_of(counts: Mapping[str, CountEntries]) -> tuple[stored.Source, ...]:
    files = {file: sha256 for one in counts.values() for file, sha256 in one.files.items()}
    return tuple(stored.Source(file, sha256) for file, sha256 in files.items())


def besides_counts(found: Sequence[Extraction], counts: Mapping[str, CountEntries]) -> list[Extraction]:
    """A folder may hold both the tables and their counts. Those files were read, and are not passed over."""
    read = {source.sha256 for source in sources_of(counts)}
    return [one for one in found if one.tables or one.sha256 not in read]


def pair(
    tables: Sequence[Table], counts: Mapping[str, CountEntries], pools: Pools | None, method: Method | None
) -> Paired:
    """By table id, its counts or why it has none; empty without counts."""
    return pair_tables(tables, counts, needs_of(method, list(counts)), pools or None) if counts else {}


def pair_stored(publication: stored.Publication, method: Method) -> Paired:
    """The same for a reference folder. All its tables take part, so that a selection changes no pairing."""
    if publication.counts and method.is_default:
        return {
            table.id: Finding(
                "not-checked", "warning", table.id, "from-counts", params={"case": "counts-idle"}
            )
            for table in publication.tables.values()
        }
    if method.is_on_trial:  # A user's code is given no more than these.
        main = {role: one for role, one in publication.counts.items() if role in _MAIN}
        publication = replace(publication, counts=main, pools={})
    if publication.counts:
        needs_of(method, list(publication.counts), f"{publication.folder}: ")
    return pair(list(publication.tables.values()), publication.counts, publication.pools, method)


def worth_keeping(
    counts: Mapping[str, CountEntries], paired: Paired, needs: CountNeeds
) -> dict[str, CountEntries]:
    """Without the regions that no table is about, unless the method may borrow from them."""
    used = {one.table.region for one in paired.values() if isinstance(one, PairedCounts)}
    kept = dict(counts)
    for role in () if needs.borrows or not used else _MAIN:
        names = [name for name in set(counts[role].region) if not name or needs.geography.key(name) in used]
        revised = {name: date for name, date in counts[role].revised.items() if name in names}
        kept[role] = replace(counts[role].where(np.isin(counts[role].region, names)), revised=revised)
    return kept
