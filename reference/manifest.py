"""`publication.toml`: what a reference folder holds, and where it came from."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from lifecheck.reference.count_files import manifest_entry
from lifecheck.reference.counts import ROLES
from lifecheck.reference.errors import InputError
from lifecheck.reference.golden import golden_hash
from lifecheck.reference.passed_over_file import has_passed_over
from lifecheck.reference.publication import Publication, Source
from lifecheck.reference.storage import read_text
from lifecheck.reference.table import Identity, Table

FORMAT = 1
SAFE_NAME = re.compile(r"\w[\w.+-]{0,150}")
IDENTITY_KEYS = tuple(field.name for field in fields(Identity))

_PUBLICATION: dict[str, type] = {
    "format": int,
    "keeps_passed_over": bool,
    "read_from_scan": bool,
    **dict.fromkeys(("id", "title", "citation", "terms", "method", "rounding"), str),
    **dict.fromkeys(("notes", "sources", "inferred_settings"), list),
    **dict.fromkeys(("settings", "fit_evidence", "tables", "auxiliary", "counts", "pools"), dict),
}
_TABLE: dict[str, type] = {
    **dict.fromkeys(("title", "file", "sheet", "rounding", "sha256", *IDENTITY_KEYS), str),
    **dict.fromkeys(("scale", "settings"), dict),
    "remarks": list,
}
_SOURCE: dict[str, type] = {"file": str, "sha256": str, "description": str, "reading": dict}
_COUNTS: dict[str, type] = {"sha256": str, "january": bool, "revised": dict, "files": dict}
_REMARK: dict[str, type] = {"code": str, "severity": str, "params": dict}
_EVIDENCE: dict[str, type] = {"rejected": int, "trials": int}
_CHOICES = {
    "rounding": ("sirken", "independent"),
    "sex": ("male", "female", "both", ""),
    "severity": ("error", "warning", "note"),
}
_KINDS = {
    bool: "true or false",
    int: "a whole number",
    str: "text in quotes",
    list: "a list",
    dict: "a table of keys",
}


def _check(section: object, keys: Mapping[str, type], where: str, required: tuple[str, ...] = ()) -> None:
    if not isinstance(section, dict):
        raise InputError(f"{where} must be a table of keys.")
    for key in required:
        if key not in section:
            raise InputError(f"{where}: the key {key!r} is missing. Restore it, or extract the folder again.")
    for key, value in section.items():
        if key not in keys:
            raise InputError(f"{where}: unknown key {key!r}. The keys are {', '.join(keys)}.")
        if not isinstance(value, keys[key]):
            raise InputError(f"{where}: {key} must be {_KINDS[keys[key]]}, not {value!r}.")
        if key in _CHOICES and value not in _CHOICES[key]:
            raise InputError(
                f"{where}: {key} is {value!r}, not one of {', '.join(filter(None, _CHOICES[key]))}."
            )


def read_manifest(path: Path) -> dict[str, Any]:
    """The file's content, with every key and type checked."""
    try:
        manifest = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}. Mend that line, or restore the file.") from None
    if manifest.get("format", FORMAT) != FORMAT:
        raise InputError(
            f"{path} has format {manifest['format']!r}, and this lifecheck reads format {FORMAT}. Upgrade lifecheck."
        )
    _check(manifest, _PUBLICATION, str(path), ("format", "tables"))
    if not manifest["tables"]:
        raise InputError(f"{path} lists no table. Restore it, or extract the folder again.")
    if "fit_evidence" in manifest:
        _check(manifest["fit_evidence"], _EVIDENCE, f"{path}, fit_evidence", tuple(_EVIDENCE))
    for source in manifest.get("sources", []):
        _check(source, _SOURCE, f"{path}, [[sources]]", ("file", "sha256"))
    _check(manifest.get("counts", {}), dict.fromkeys(ROLES, dict), f"{path}, [counts]")
    for role, entry in manifest.get("counts", {}).items():
        _check(entry, _COUNTS, f"{path}, [counts.{role}]")
    _check(manifest.get("pools", {}), dict.fromkeys(manifest.get("pools", {}), list), f"{path}, [pools]")
    for section, keys in (("tables", _TABLE), ("auxiliary", {"title": str, "sha256": str})):
        for name, entry in manifest.get(section, {}).items():
            if not SAFE_NAME.fullmatch(name):
                raise InputError(
                    f"{path}: {name!r} cannot name a file. Use letters, digits, dots and dashes."
                )
            _check(entry, keys, f"{path}, [{section}.{name}]")
            for remark in entry.get("remarks", []):
                _check(remark, _REMARK, f"{path}, a remark of [tables.{name}]", ("code",))
    return manifest


def described_by(manifest: Mapping[str, Any], default_id: str) -> Publication:
    """All that the manifest alone says of a publication: it has no tables yet."""
    entries = manifest["tables"]
    return Publication(
        manifest.get("id") or default_id,
        {},
        **{key: manifest[key] for key in ("method", "title", "citation", "terms") if manifest.get(key)},
        notes=tuple(map(str, manifest.get("notes", ()))),
        sources=tuple(Source(**source) for source in manifest.get("sources", ())),
        settings=manifest.get("settings", {}),
        table_settings={name: entry["settings"] for name, entry in entries.items() if "settings" in entry},
        pools=manifest.get("pools", {}),
        inferred_settings=tuple(map(str, manifest.get("inferred_settings", ()))),
        fit_evidence=manifest.get("fit_evidence", {}),
        auxiliary_hashes={
            name: entry["sha256"]
            for name, entry in manifest.get("auxiliary", {}).items()
            if "sha256" in entry
        },
        golden_hashes={name: entry["sha256"] for name, entry in entries.items() if "sha256" in entry},
    )


def _filled(entry: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entry.items() if value}


def _table_entry(table: Table, publication: Publication, name: str) -> dict[str, Any]:
    first_source = publication.sources[0].file if publication.sources else ""
    remarks = [
        {
            "code": one.code,
            "severity": one.severity,
            "params": {k: v for k, v in one.params.items() if v is not None},
        }
        for one in table.remarks
    ]
    entry = {
        "title": table.title,
        **asdict(table.identity),
        "file": "" if Path(table.file).name == Path(first_source).name else table.file,
        "sheet": table.sheet,
        "rounding": table.rounding,
        "sha256": golden_hash(table),
        "scale": dict(table.scale),
        "remarks": remarks,
        "settings": dict(publication.table_settings.get(name, {})),
    }
    return _filled(entry)


def manifest_text(publication: Publication) -> str:
    import tomli_w

    manifest = {
        "format": FORMAT,
        **{key: getattr(publication, key) for key in ("id", "title", "citation", "terms", "method", "notes")},
        "keeps_passed_over": has_passed_over(publication),
        "read_from_scan": any(table.readings for table in publication.tables.values()),
        "settings": dict(publication.settings),
        "inferred_settings": list(publication.inferred_settings),
        "fit_evidence": dict(publication.fit_evidence),
        "sources": [_filled(asdict(source)) for source in publication.sources],
        "counts": {role: _filled(manifest_entry(one)) for role, one in publication.counts.items()},
        "pools": {name: list(members) for name, members in publication.pools.items()},
        "tables": {
            name: _table_entry(table, publication, name) for name, table in publication.tables.items()
        },
        "auxiliary": {
            name: {"title": table.title, "sha256": golden_hash(table)}
            for name, table in publication.auxiliary.items()
        },
    }
    return tomli_w.dumps(_filled(manifest))
