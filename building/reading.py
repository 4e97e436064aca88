"""The life tables of a user's files, for building and for the API, or an error that says why there are none."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath

from lifecheck.audit.findings import remark_finding
from lifecheck.audit.scans.proof import proved
from lifecheck.extract.files import Source, read_documents
from lifecheck.extract.grid import Document, Extraction, Progress
from lifecheck.extract.options import ReadOptions
from lifecheck.reference.errors import InputError
from lifecheck.reference.passed_over import PassedOver, with_table_ids
from lifecheck.reference.sequences import number_repeats
from lifecheck.reference.storage import legible
from lifecheck.reference.table import Place, Remark, Table
from lifecheck.reports.wording import message, place_text

_REASONS_GIVEN = 3


_REPEATED = "{}~{}"


class NoLifeTableError(InputError):
    """A source holds no life table. The gate can still compare the figures that it does hold."""

    extractions: Sequence[Extraction] = ()


def _no_life_table(name: str, empty: Sequence[Extraction]) -> InputError:
    remarks = [remark for extraction in empty for remark in extraction.remarks]
    findings = [remark_finding(one) for one in sorted(remarks, key=lambda one: one.severity == "note")]
    reasons = [
        ": ".join(filter(None, (place_text(one.place), message(one)))) for one in findings[:_REASONS_GIVEN]
    ]
    error = NoLifeTableError(
        f"{name}: no life table was found. {''.join(f'{reason}. ' for reason in reasons)}"
        "A life table needs a column of ages and a column such as lx, qx or ex. "
        "If its headers are unusual, name them: --column HEADER=qx."
    )
    error.extractions = [_without_tables(one) for one in empty]
    return error


def _without_tables(found: Extraction) -> Extraction:
    place = Place(found.file)
    return replace(
        found,
        remarks=(*found.remarks, Remark("no-life-table", {}, "warning", place)),
        passed_over=(PassedOver("file", "no-life-table", place, 0, found.file), *found.passed_over),
    )


def _interpreted(document: Document, options: ReadOptions) -> Extraction:
    from lifecheck.extract.interpreter import interpret

    found = interpret(document, options)
    if not document.sightings:
        return found
    return replace(found, tables=tuple(proved(table, document.sightings) for table in found.tables))


def extractions(
    source: Source, options: ReadOptions, progress: Progress | None
) -> Iterator[Extraction | InputError]:
    """What each file of a source holds. A source with no life table at all is an error."""
    empty: list[Extraction] = []
    others = 0
    for document in read_documents(source, options, progress):
        try:
            found = document if isinstance(document, InputError) else _interpreted(document, options)
        except InputError as error:
            found = error
        del document  # A large file's grid is most of the memory.
        if isinstance(found, Extraction) and not found.tables:
            empty.append(found)
        else:
            others += 1
            yield found
    if not others:
        named = os.fspath(source) if isinstance(source, str | os.PathLike) and len(empty) != 1 else ""
        yield _no_life_table(named or empty[0].file, empty)
        return
    yield from map(_without_tables, empty)


def with_distinct_ids(tables: Sequence[Table]) -> list[Table]:
    """The tables, with `~2`, `~3` and so on after any id that is repeated."""
    ids = number_repeats((table.id for table in tables), _REPEATED)
    return [one if one.id == id else replace(one, id=id) for one, id in zip(tables, ids, strict=True)]


def _prefixed(found: Extraction, prefix: str) -> Extraction:
    ids = {table.id: f"{prefix}/{table.id}" for table in found.tables}
    tables = tuple(replace(table, id=ids[table.id]) for table in found.tables)
    return replace(found, tables=tables, passed_over=with_table_ids(found.passed_over, ids))


def with_unique_ids(found: Sequence[Extraction]) -> list[Extraction]:
    """Where several files hold tables, each id starts with its file's name."""
    holding = [one for one in found if one.tables]
    if len(holding) < 2:
        return list(found)
    names = [PurePath(one.file).name for one in found]
    prefixes = names if len(set(names)) == len(names) else [one.file for one in found]
    unique = number_repeats(map(legible, prefixes), _REPEATED)
    return [_prefixed(one, prefix) for prefix, one in zip(unique, found, strict=True)]
