"""`extract`: pull the life tables out of a file, and keep them as a reference folder."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path, PurePath

from lifecheck.api.counts import (
    besides_counts,
    identified,
    keeper_of_counts,
    needs_of,
    pair,
    read_given_counts,
    sources_of,
    worth_keeping,
)
from lifecheck.api.reading import refuse_reference, usable_extractions
from lifecheck.audit.findings import Finding, remark_finding
from lifecheck.audit.scans.doubts import scan_findings
from lifecheck.extract.files import Source
from lifecheck.extract.grid import Extraction, Progress
from lifecheck.extract.options import ReadOptions
from lifecheck.methods import find_method
from lifecheck.reference import publication as stored
from lifecheck.reference.counts import CountEntries, Pools
from lifecheck.reference.errors import InputError
from lifecheck.reference.folder import (
    MANIFEST,
    is_reference_folder,
    refuse_to_overwrite,
    stored_counts,
    write_folder,
)
from lifecheck.reference.manifest import described_by, read_manifest
from lifecheck.reference.passed_over import PassedOver
from lifecheck.reference.table import Identity, Table

_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


@dataclass(frozen=True)
class Extracted:
    tables: tuple[Table, ...]
    findings: tuple[Finding, ...]
    """What was assumed, skipped or unreadable. The identities are not tested here: `check` does that."""
    passed_over: tuple[PassedOver, ...] = ()
    """The rows, columns, tables, pages and files that are in none of `tables`' life-table columns."""


def _file_names(ids: Iterable[str]) -> list[str]:
    """Names that are safe on any system, and that differ in more than case."""
    names: dict[str, str] = {}
    for id in ids:
        base = re.sub(r"[^A-Za-z0-9_.+]+", "-", id).strip("-.+")[:100] or "table"
        name = base = f"table-{base}" if _DEVICE.fullmatch(base) else base
        copy = 1
        while name.lower() in names:
            copy += 1
            name = f"{base}-{copy}"
        names[name.lower()] = name
    return list(names.values())


def _previous(folder: Path) -> tuple[stored.Publication, dict[str, str]]:
    """What people wrote in a folder's manifest, which a new extraction keeps, and each table's rounding."""
    id = _file_names([folder.resolve().name])[0]
    if not is_reference_folder(folder):
        return stored.Publication(id, {}), {}
    manifest = read_manifest(folder / MANIFEST)
    default = manifest.get("rounding", "")
    rounding = {name: entry.get("rounding", default) for name, entry in manifest["tables"].items()}
    return described_by(manifest, id), rounding


def _without_path(item: PassedOver) -> PassedOver:
    """A folder is committed, and must not depend on where its source lay."""
    file = PurePath(item.place.file).name
    return replace(
        item, place=replace(item.place, file=file), name=file if item.kind == "file" else item.name
    )


def _publication(
    found: Sequence[Extraction], folder: Path, method: str | None, options: ReadOptions
) -> stored.Publication:
    old, rounding = _previous(folder)
    tables = [replace(table, file=PurePath(table.file).name) for one in found for table in one.tables]
    auxiliary = [table for one in found for table in one.auxiliary]
    named = dict(zip(_file_names(table.id for table in tables), tables, strict=True))
    for name in named.keys() & rounding.keys():
        named[name] = replace(named[name], rounding=rounding[name])
    reading = {key: value for key, value in asdict(options).items() if value and key != "jobs"}
    described = {source.file: source.description for source in old.sources}
    sources = {PurePath(one.file).name: one.sha256 for one in found if one.tables}
    fresh = [
        stored.Source(file, sha256, described.get(file, ""), reading) for file, sha256 in sources.items()
    ]
    kept = [
        source for source in old.sources if source.file not in sources and (folder / source.file).is_file()
    ]
    return replace(
        old,
        tables=named,
        auxiliary=dict(zip(_file_names(table.id for table in auxiliary), auxiliary, strict=True)),
        passed_over=tuple(_without_path(item) for one in found for item in one.passed_over),
        method=method or old.method,
        sources=(*fresh, *kept),
    )


def _with_counts(
    publication: stored.Publication, folder: Path, counts: Mapping[str, CountEntries], pools: Pools | None
) -> stored.Publication:
    """New counts replace all that the folder had. Without any, it keeps its own."""
    if not counts and is_reference_folder(folder):
        counts, pools = stored_counts(folder, read_manifest(folder / MANIFEST)), publication.pools
    if counts:
        needs_of(keeper_of_counts(find_method(publication.method)), list(counts), f"{folder}: ")
    named = {
        role: replace(one, files={PurePath(file).name: sha256 for file, sha256 in one.files.items()})
        for role, one in counts.items()
    }
    listed = {source.file for source in publication.sources}
    more = tuple(source for source in sources_of(named) if source.file not in listed)
    return replace(publication, counts=named, pools=pools or {}, sources=publication.sources + more)


def _draw(source: Source, found: Sequence[Extraction], folder: Path) -> None:
    from lifecheck.extract.pdf.pictures import draw_debug

    paged = any(table.place(0, "age").page for one in found for table in one.tables)
    if not (isinstance(source, str | os.PathLike) and Path(source).is_file() and paged and len(found) == 1):
        raise InputError(
            "--debug draws on the pages of one PDF or picture file, and this is none. Leave --debug out."
        )
    draw_debug(Path(source), found[0], folder)


def extract(
    source: Source,
    *,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    method: str | None = None,
    deaths: Source | None = None,
    population: Source | None = None,
    more_counts: Mapping[str, Source | None] | None = None,
    pools: Pools | None = None,
    identity: Identity | None = None,
    debug: str | os.PathLike[str] | None = None,
    options: ReadOptions | None = None,
    progress: Progress | None = None,
) -> Extracted:
    """The life tables of a file, a folder, an archive or a DataFrame, as printed.

    `out` writes them as a reference folder whose method is `method`. With `force` it replaces that folder's
    goldens, and keeps its settings, errata and fitted inputs. `debug` draws what was read on a PDF's pages.

    `deaths`, `population`, `more_counts`, `pools` and `identity` are as for `check`. The folder stores them, so
    that `verify` reaches the level `from-counts`; a table that has no counts among them gets a warning.

    `options` say how to read the `source`, and `progress` is as for `check`. Returns the tables, with the findings
    about their reading. Raises `InputError` if the source holds no life table, the method is unknown, or `out`
    cannot be written or would be replaced without `force`.
    """
    refuse_reference(source, "show")
    options = options or ReadOptions()
    named = None if method is None else find_method(method)
    given = {"deaths": deaths, "population": population, **(more_counts or {})}
    has_counts = any(source is not None for source in given.values())
    if out is not None:
        refuse_to_overwrite(Path(out), force)
        if has_counts and named is None and is_reference_folder(out):
            named = find_method(_previous(Path(out))[0].method)
    elif has_counts:
        raise InputError("the counts are stored in a reference folder. Add --out FOLDER, or leave them out.")
    keeper = keeper_of_counts(named)
    counts, options = read_given_counts(given, pools, keeper, options)
    found = besides_counts(usable_extractions(source, options, progress), counts)
    found = identified(found, identity)
    tables = tuple(table for one in found for table in one.tables)
    paired = pair(tables, counts, pools, keeper)
    if counts:
        counts = worth_keeping(counts, paired, needs_of(keeper, list(counts)))
    if debug is not None:
        _draw(source, found, Path(debug))
    if out is not None:
        publication = _publication(found, Path(out), method, options)
        write_folder(_with_counts(publication, Path(out), counts, pools), out, force=force)
    findings = [remark_finding(remark) for one in found for remark in one.remarks]
    findings += [remark_finding(remark, table.id) for table in tables for remark in table.remarks]
    findings += scan_findings(tables)
    findings += [one for one in paired.values() if isinstance(one, Finding)]
    return Extracted(tables, tuple(findings), tuple(item for one in found for item in one.passed_over))
