"""Holds a reference folder to its sources. Nothing here is public."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from lifecheck.audit.findings import Finding, cell_finding
from lifecheck.reference.errors import InputError
from lifecheck.reference.golden import golden_hash
from lifecheck.reference.publication import Publication, Source
from lifecheck.reference.table import Place, Table


def _kept_copy(publication: Publication, source: Source) -> Path | None:
    path = publication.folder / Path(source.file).name if publication.folder else None
    return path if path and path.is_file() else None


def _intact(path: Path, source: Source) -> bool:
    content = path.read_bytes()
    # Git on Windows may have changed the line ends of a text file.
    return source.sha256 in (
        hashlib.sha256(one).hexdigest() for one in (content, content.replace(b"\r\n", b"\n"))
    )


def _extracted_again(publication: Publication) -> dict[str, Table]:
    """What the kept sources hold, by hash: that finds each golden's original whatever it was named."""
    from lifecheck.api.reading import usable_extractions
    from lifecheck.extract.options import ReadOptions

    tables: dict[str, Table] = {}
    for source in publication.sources:
        if path := _kept_copy(publication, source):
            try:
                found = usable_extractions(path, ReadOptions(**source.reading), None)
            except (InputError, TypeError):
                continue
            tables |= {golden_hash(table): table for one in found for table in one.tables}
    return tables


def _edits(golden: Table, original: Table | None) -> Iterator[Finding]:
    if original is None:
        yield Finding("golden-changed", "warning", golden.id, params={"case": "unknown"})
        return
    same_shape = len(golden.rows) == len(original.rows) and list(golden.columns) == list(original.columns)
    cells = [(row, column) for row in range(len(golden.rows)) for column in ("age", *golden.columns)]
    edited = [cell for cell in cells if golden.text(*cell) != original.text(*cell)] if same_shape else []
    for row, column in edited:
        yield cell_finding(
            "golden-changed", golden, row, column, expected=original.text(row, column), case="cell"
        )
    if not edited:
        yield Finding("golden-changed", "error", golden.id, params={"case": "shape"})


def provenance_findings(publication: Publication, names: Sequence[str]) -> Iterator[Finding]:
    """Sources and goldens that are not what was recorded. Sources are read again only if a hash differs."""
    for source in publication.sources:
        if (path := _kept_copy(publication, source)) and not _intact(path, source):
            yield Finding("source-changed", params={"file": source.file}, place=Place(str(path)))
    recorded: Mapping[str, str] = publication.golden_hashes
    edited = [
        name for name in names if name in recorded and golden_hash(publication.tables[name]) != recorded[name]
    ]
    originals = _extracted_again(publication) if edited else {}
    for name in edited:
        yield from _edits(publication.tables[name], originals.get(recorded[name]))
