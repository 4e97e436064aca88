"""Reference folders, bundled or a user's own: reading, writing and finding them."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from importlib import resources
from pathlib import Path
from typing import Any

from lifecheck.reference import count_files, passed_over_file, scan_files
from lifecheck.reference.counts import CountEntries
from lifecheck.reference.errors import InputError
from lifecheck.reference.golden import auxiliary_text, golden_text, read_golden
from lifecheck.reference.manifest import IDENTITY_KEYS, SAFE_NAME, described_by, manifest_text, read_manifest
from lifecheck.reference.places import places_text, with_places
from lifecheck.reference.publication import Publication
from lifecheck.reference.records import (
    errata_text,
    gaps_text,
    inputs_text,
    read_accepted,
    read_errata,
    read_french,
    read_gaps,
    read_inputs,
)
from lifecheck.reference.replacing import replace_files
from lifecheck.reference.storage import from_text, legible, read_csv
from lifecheck.reference.table import AuxiliaryTable, Identity, Remark, Table

MANIFEST = "publication.toml"
INPUTS = "fitted-inputs.json"


def bundled_folders() -> dict[str, Path]:
    """The folders that ship with lifecheck, by id."""
    root = Path(str(resources.files("lifecheck.reference")))
    return {manifest.parent.name: manifest.parent for manifest in sorted(root.glob(f"*/{MANIFEST}"))}


def bundled(id: str) -> Publication:
    return read_folder(bundled_folders()[id])


def is_reference_folder(path: str | os.PathLike[str]) -> bool:
    return os.path.isfile(Path(path) / MANIFEST)  # noqa: PTH113 (Path.is_file raises on a name too long)


def _read_table(folder: Path, id: str, name: str, manifest: Mapping[str, Any]) -> Table:
    entry = manifest["tables"][name]
    first_source = manifest["sources"][0]["file"] if manifest.get("sources") else ""
    return Table(
        f"{id}/{name}",
        *read_golden(folder / "tables" / f"{name}.csv"),
        identity=Identity(**{key: entry.get(key, "") for key in IDENTITY_KEYS}),
        title=entry.get("title", ""),
        file=entry.get("file", first_source),
        sheet=entry.get("sheet", ""),
        remarks=tuple(Remark(**remark) for remark in entry.get("remarks", [])),
        rounding=entry.get("rounding", manifest.get("rounding", "")),
        scale=entry.get("scale", {}),
    )


def _read_auxiliary(folder: Path, name: str, title: str) -> AuxiliaryTable:
    header, rows = read_csv(folder / "auxiliary" / f"{name}.csv")
    cells = tuple(tuple(map(from_text, row)) for row in rows.values())
    return AuxiliaryTable(name, title, tuple(map(from_text, header)), cells)


def stored_counts(folder: Path, manifest: Mapping[str, Any]) -> dict[str, CountEntries]:
    entries = manifest.get("counts", {})
    return {role: count_files.read_stored_counts(folder, role, entry) for role, entry in entries.items()}


def read_folder(path: str | os.PathLike[str], id: str = "") -> Publication:
    """`id` takes the place of the one that the folder gives itself."""
    folder = Path(path)
    manifest: dict[str, Any] = read_manifest(folder / MANIFEST) | ({"id": id} if id else {})
    described, entries = described_by(manifest, folder.resolve().name), manifest["tables"]
    for golden in sorted((folder / "tables").glob("[!.]*.csv")):
        if golden.stem not in entries:
            raise InputError(
                f'{golden} is not listed in {MANIFEST}. Add [tables."{golden.stem}"] there, or remove the file.'
            )
    tables = {name: _read_table(folder, described.id, name, manifest) for name in entries}
    auxiliary = {
        name: _read_auxiliary(folder, name, entry.get("title", ""))
        for name, entry in manifest.get("auxiliary", {}).items()
    }
    publication = replace(
        described,
        tables=with_places(folder / "places.csv", tables),
        auxiliary=auxiliary,
        errata=read_errata(folder / "errata.csv", {*tables, *auxiliary}),
        gaps=read_gaps(folder / "gaps.csv", tables),
        accepted=read_accepted(folder / "accepted-doubts.csv"),
        inputs=read_inputs(folder / INPUTS),
        french=read_french(folder / "french.csv"),
        counts=stored_counts(folder, manifest),
        edited_counts=tuple(
            count_files.path_of(role)
            for role, entry in manifest.get("counts", {}).items()
            if count_files.is_edited(folder, role, entry)
        ),
        folder=folder,
    )
    if manifest.get("keeps_passed_over"):
        publication = passed_over_file.with_passed_over(folder / passed_over_file.NAME, publication)
    if manifest.get("read_from_scan"):
        publication = scan_files.with_readings(folder, publication)
    return publication


def _contents(publication: Publication, folder: Path) -> dict[str, str]:
    for name in (*publication.tables, *publication.auxiliary):
        if not SAFE_NAME.fullmatch(name):
            raise InputError(f"{name!r} cannot name a file in {folder}.")
    files = {f"tables/{name}.csv": golden_text(table) for name, table in publication.tables.items()}
    files |= {f"auxiliary/{name}.csv": auxiliary_text(table) for name, table in publication.auxiliary.items()}
    files |= {
        count_files.path_of(role): count_files.counts_text(one) for role, one in publication.counts.items()
    }
    files["places.csv"] = places_text(publication.tables)
    if passed_over_file.has_passed_over(publication):
        files[passed_over_file.NAME] = passed_over_file.passed_over_text(publication)
    scanned = any(table.readings for table in publication.tables.values())
    if scanned:
        files[scan_files.STATES_FILE] = scan_files.states_text(publication.tables)
    # Settled cells, errata, gaps and fitted inputs are people's work: files that are there already stay.
    if scanned and not (folder / scan_files.SETTLED_FILE).exists():
        files[scan_files.SETTLED_FILE] = scan_files.unsettled_text(publication.tables)
    if not (folder / "errata.csv").exists():
        files["errata.csv"] = errata_text(publication.errata)
    if publication.gaps and not (folder / "gaps.csv").exists():
        files["gaps.csv"] = gaps_text(publication.gaps)
    if publication.inputs and not (folder / INPUTS).exists():
        files[INPUTS] = inputs_text(publication.inputs)
    return files | {MANIFEST: manifest_text(publication)}


def refuse_to_overwrite(folder: Path, force: bool) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder. Choose another name.")
    if not force and folder.is_dir() and any(folder.iterdir()):
        raise InputError(f"{folder} exists and is not empty. Choose another folder, or add --force.")


def write_folder(
    publication: Publication,
    path: str | os.PathLike[str],
    *,
    force: bool = False,
    extra_files: Mapping[str, bytes] | None = None,
) -> None:
    """Write a whole folder or nothing. With `force`, goldens are replaced and other files stay."""
    folder = Path(path)
    try:
        refuse_to_overwrite(folder, force)
        texts = _contents(publication, folder)
        files = {**(extra_files or {}), **{name: legible(text).encode() for name, text in texts.items()}}
        replace_files(folder, files, _extracted_files(folder) - files.keys(), MANIFEST)
    except OSError as error:
        cause = error.strerror or "one of its files cannot be copied"
        raise InputError(f"{folder} cannot be written: {cause}. Choose another folder.") from None


def _extracted_files(folder: Path) -> set[str]:
    """Those that an earlier extraction wrote, and that the next may not write again."""
    try:
        old = read_manifest(folder / MANIFEST)
    except InputError:
        return set()
    tables = {f"{section}/{name}.csv" for section in ("tables", "auxiliary") for name in old.get(section, {})}
    return tables | {
        passed_over_file.NAME,
        scan_files.STATES_FILE,
        *map(count_files.path_of, old.get("counts", {})),
    }
