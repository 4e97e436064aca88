"""Holds a reference folder to its sources. Nothing here is public."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from lifecheck.api.reading import usable_extractions
from lifecheck.audit.findings import Finding, cell_finding
from lifecheck.extract.options import ReadOptions
from lifecheck.reference.errors import InputError
from lifecheck.reference.golden import golden_hash
from lifecheck.reference.publication import Publication, Source
from lifecheck.reference.table import AuxiliaryTable, Place, Table


def _kept_copy(publication: Publication, source: Source) -> Path | None:
    path = publication.folder / Path(source.file).name if publication.folder else None
    return path if path and path.is_file() else None


def _intact(path: Path, source: Source) -> bool:
    content = path.read_bytes()
    # Git on Windows may have changed the line ends of a text file.
    return source.sha256 in (
        hashlib.sha256(one).hexdigest() for one in (content, content.replace(b"\r\n", b"\n"))
    )


def _extracted_again(publication: Publication, wanted: set[str]) -> dict[str, Table | AuxiliaryTable]:
    """What the kept sources hold, by hash: that finds each golden's original whatever it was named."""
    tables: dict[str, Table | AuxiliaryTable] = {}
    for source in publication.sources:
        if wanted - tables.keys() and (path := _kept_copy(publication, source)):
            try:
                found = usable_extractions(path, ReadOptions(**source.reading), None)
            except (InputError, TypeError):
                continue
            kept: list[Table | AuxiliaryTable] = [table for one in found for table in one.tables]
            kept += [table for one in found for table in one.auxiliary]
            tables |= {golden_hash(table): table for table in kept}
    return tables


def _edits(golden: Table, original: Table) -> Iterator[Finding]:
    same_shape = len(golden.rows) == len(original.rows) and list(golden.columns) == list(original.columns)
    cells = [(row, column) for row in range(len(golden.rows)) for column in ("age", *golden.columns)]
    edited = [cell for cell in cells if golden.text(*cell) != original.text(*cell)] if same_shape else []
    for row, column in edited:
        yield cell_finding(
            "golden-changed", golden, row, column, expected=original.text(row, column), case="cell"
        )


def _auxiliary_edits(id: str, kept: AuxiliaryTable, original: AuxiliaryTable) -> Iterator[Finding]:
    for row, was in zip(kept.rows, original.rows, strict=False) if kept.headers == original.headers else ():
        for header, now, before in zip(kept.headers, row, was, strict=True):
            if now != before:
                yield Finding(
                    "golden-changed",
                    table=id,
                    label=row[0],
                    column=header,
                    printed=now,
                    expected=before,
                    params={"case": "cell"},
                )


def _differences(
    id: str, kept: Table | AuxiliaryTable, original: Table | AuxiliaryTable | None
) -> list[Finding]:
    if isinstance(kept, Table) and isinstance(original, Table):
        cells = list(_edits(kept, original))
    elif isinstance(kept, AuxiliaryTable) and isinstance(original, AuxiliaryTable):
        cells = list(_auxiliary_edits(id, kept, original))
    else:
        return [Finding("golden-changed", "warning", id, params={"case": "unknown"})]
    return cells or [Finding("golden-changed", "error", id, params={"case": "shape"})]


def provenance_findings(publication: Publication, names: Sequence[str]) -> Iterator[Finding]:
    """Sources and goldens that are not what was recorded. Sources are read again only if a hash differs."""
    for source in publication.sources:
        if (path := _kept_copy(publication, source)) and not _intact(path, source):
            yield Finding("source-changed", params={"file": source.file}, place=Place(str(path)))
    for file in publication.edited_counts:
        yield Finding("counts-changed", params={"file": file}, place=Place(f"{publication.folder}/{file}"))
    recorded: list[tuple[str, Table | AuxiliaryTable, str | None]] = [
        *((name, publication.tables[name], publication.golden_hashes.get(name)) for name in names),
        *(
            (name, table, publication.auxiliary_hashes.get(name))
            for name, table in publication.auxiliary.items()
        ),
    ]
    edited = [(name, table, was) for name, table, was in recorded if was and golden_hash(table) != was]
    originals = _extracted_again(publication, {was for _, _, was in edited})
    for name, table, was in edited:
        yield from _differences(f"{publication.id}/{name}", table, originals.get(was))
