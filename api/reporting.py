"""`write_report`: a result as one self-contained HTML page."""

from __future__ import annotations

import base64
import hashlib
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from lifecheck.audit.changes.results import Diff
from lifecheck.audit.departures import departures
from lifecheck.audit.findings import Finding
from lifecheck.audit.identify.pooling import identify_tables
from lifecheck.audit.identify.results import Identification
from lifecheck.audit.results import Audit
from lifecheck.audit.scans.doubts import CODES as SCAN_DOUBTS
from lifecheck.methods import load_all
from lifecheck.reference.errors import InputError
from lifecheck.reference.golden import golden_hash
from lifecheck.reference.passed_over_file import has_passed_over, passed_over_text
from lifecheck.reference.publication import Publication, Source
from lifecheck.reference.storage import write_atomically
from lifecheck.reference.table import Place
from lifecheck.reports.wording import LANGUAGES

_MOST_CROPS = 30
_MOST_CROPS_OF_DOUBTS = 100  # Nobody can judge these without the picture.


def refuse_unwritable(path: str | os.PathLike[str]) -> None:
    """Called before the work starts. It also keeps a report from replacing a data file by a slip."""
    target = Path(path)
    if os.path.isdir(target):  # noqa: PTH112 (Path.is_dir raises on a name too long)
        raise InputError(
            f"{target} is a folder. Name a file for the report, such as {target / 'audit.html'}."
        )
    if os.path.lexists(target) and target.suffix.lower() not in (".html", ".htm"):
        raise InputError(
            f"{target} exists and is no .html file, so it is kept. Name another file for the report."
        )
    probe = target.with_name(f".{target.name}.{os.getpid()}.probe")
    try:
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise InputError(
            f"the report {target} cannot be written: {error.strerror}. Choose another path."
        ) from None


def _digest(parts: Iterable[str]) -> str:
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


def _folder_digest(publication: Publication) -> str:
    """Of all that a reference folder says and an audit reads, wherever the folder lies."""
    goldens = [
        f"{name} {golden_hash(one)} {one.identity} {one.rounding}" for name, one in publication.tables.items()
    ]
    goldens += [f"{name} {golden_hash(one)}" for name, one in publication.auxiliary.items()]
    records = (
        publication.settings,
        publication.table_settings,
        publication.errata,
        publication.gaps,
        publication.inputs,
        *publication.accepted,
    )
    passed_over = [passed_over_text(publication)] if has_passed_over(publication) else []
    return _digest([publication.method, *goldens, *map(repr, records), *passed_over])


def _crops(findings: Iterable[Finding], files: Iterable[tuple[Source, Path | None]]) -> dict[Place, str]:
    """For the worst findings, and only from a PDF or a picture that is still the very file that was read."""
    from lifecheck.reports.html.sections import MOST_CARDS, worst_first

    on_cards = [group[0] for group in worst_first(findings)[:MOST_CARDS]]
    boxed = [(one.place, one) for one in on_cards if one.place and one.place.box]
    places = [place for place, one in boxed if one.severity == "error" or one.evidence]
    doubts = [place for place, one in boxed if one.code in SCAN_DOUBTS]
    paths = {}
    for source, folder in files if places or doubts else ():
        for path in (*([folder / Path(source.file).name] if folder else []), Path(source.file)):
            if path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == source.sha256:
                paths[source.file] = path
    shown = [place for place in dict.fromkeys(places) if place.file in paths][:_MOST_CROPS]
    shown += [place for place in doubts if place.file in paths][:_MOST_CROPS_OF_DOUBTS]
    if not shown:
        return {}
    from lifecheck.extract.pdf.pictures import crop_png

    return {place: base64.b64encode(crop_png(paths[place.file], place)).decode() for place in shown}


def _how_made(result: Audit | Diff) -> dict[str, Identification]:
    if isinstance(result, Audit):
        tables = {source.publication.id: [one.table for one in source.tables] for source in result.sources}
    else:
        tables = {"before": result.old.tables if result.changed else [], "after": result.new.tables}
    methods = load_all()[0]
    return {name: identify_tables(some, methods) for name, some in tables.items()}


def write_report(
    result: Audit | Diff,
    path: str | os.PathLike[str],
    *,
    title: str = "",
    meta: Mapping[str, str] | None = None,
    lang: str = "en",
    command: str = "",
) -> None:
    """Write the result of `verify`, `check` or `diff` as a page that opens offline and prints.

    `meta` adds lines to its first page, such as the preparer. `command` is shown as the way to reproduce it.
    The same result gives the same bytes.

    The page goes to `path`, under `title` if one is given, in the language `lang`: `en` or `fr`. Raises
    `InputError` for another language, or if the path cannot be written or is an existing file that is no `.html`.
    """
    from lifecheck.reports.html.audit_page import audit_page
    from lifecheck.reports.html.diff_page import diff_page
    from lifecheck.reports.html.page import FrontMatter

    if lang not in LANGUAGES:
        raise InputError(f"the language is {lang!r}, and must be {' or '.join(LANGUAGES)}.")
    refuse_unwritable(path)
    if isinstance(result, Audit):
        read = [(source.publication.sources, source.publication) for source in result.sources]
    else:
        read = [
            (side.files, side.publication or Publication(side.name, {})) for side in (result.old, result.new)
        ]
    files = [(source, publication.folder) for sources, publication in read for source in sources]
    folders = {publication.id: _folder_digest(publication) for _, publication in read if publication.folder}
    digest = _digest([*(source.sha256 for source, _ in files), *folders.values()])
    # A comparison shows its notes and the cells that moved as lines and rows, which have no picture.
    shown = (
        result.findings
        if isinstance(result, Audit)
        else [one for one in result.findings if one.severity != "note" and one.code != "moved"]
    )
    front = FrontMatter(lang, title, dict(meta or {}), command, digest, folders, _crops(shown, files))
    made = _how_made(result)
    page = (
        audit_page(result, front, departures(result), made)
        if isinstance(result, Audit)
        else diff_page(result, front, made)
    )
    write_atomically(Path(path), page)
