"""What is known about a publication's tables: errata, recorded gaps, accepted doubts and fitted inputs."""

from __future__ import annotations

import json
import sys
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from lifecheck.reference.errors import InputError
from lifecheck.reference.publication import AcceptedDoubt, Erratum, Gap, Inputs
from lifecheck.reference.storage import as_text, csv_text, read_records, read_text
from lifecheck.reference.table import COLUMNS

ERRATA_HEADER = ("table", "label", "column", "printed", "should_be", "levels", "evidence")
GAPS_HEADER = ("table", "level", "column", "cells", "largest", "cause")
_LEVELS = ("identities", "from-printed", "from-fitted", "from-counts")


def _require(holds: bool, path: Path, line: int, problem: str) -> None:
    if not holds:
        raise InputError(f"{path}, line {line}: {problem}.")


def read_errata(path: Path, tables: Collection[str]) -> tuple[Erratum, ...]:
    errata: dict[tuple[str, ...], Erratum] = {}
    for line, row in read_records(path, [name for name in ERRATA_HEADER if name != "levels"]).items():
        levels = tuple(row.get("levels", "any").split())
        _require(row["table"] in tables, path, line, f"this folder has no table {row['table']!r}")
        _require(set(levels) <= {*_LEVELS, "any"}, path, line, f"levels are any, {', '.join(_LEVELS)}")
        _require(bool(row["evidence"]), path, line, "an erratum needs its evidence")
        cell = (row["table"], row["label"], row["column"])
        _require(
            cell not in errata, path, line, "this cell is listed already. Give all its levels on one line"
        )
        errata[cell] = Erratum(*cell, row["printed"], row["should_be"], levels, row["evidence"])
    return tuple(errata.values())


def errata_text(errata: Sequence[Erratum]) -> str:
    rows = [
        (e.table, e.label, e.column, e.printed, e.should_be, " ".join(e.levels), e.evidence) for e in errata
    ]
    return csv_text([ERRATA_HEADER, *([as_text(cell) for cell in row] for row in rows)])


def read_gaps(path: Path, tables: Collection[str]) -> tuple[Gap, ...]:
    gaps: dict[tuple[str, ...], Gap] = {}
    for line, row in read_records(path, GAPS_HEADER).items():
        _require(row["table"] in tables, path, line, f"this folder has no table {row['table']!r}")
        _require(row["level"] in _LEVELS[1:], path, line, f"the level is one of {', '.join(_LEVELS[1:])}")
        whole = row["cells"].isdecimal() and row["largest"].isdecimal()
        _require(whole, path, line, "cells and largest are whole numbers")
        _require(bool(row["cause"]), path, line, "a gap needs its cause, or the words `cause unknown`")
        _require(row["column"] in COLUMNS, path, line, f"the column is one of {' '.join(COLUMNS)}")
        column = (row["table"], row["level"], row["column"])
        _require(column not in gaps, path, line, "this gap is listed already. Keep one line")
        gaps[column] = Gap(*column, int(row["cells"]), int(row["largest"]), row["cause"])
    return tuple(gaps.values())


def gaps_text(gaps: Sequence[Gap]) -> str:
    rows = [(g.table, g.level, g.column, str(g.cells), str(g.largest), as_text(g.cause)) for g in gaps]
    return csv_text([GAPS_HEADER, *rows])


def read_accepted(path: Path) -> tuple[AcceptedDoubt, ...]:
    accepted = []
    for line, row in read_records(path, ("table", "code", "reason")).items():
        is_doubt = row["code"].startswith("implausible-")
        _require(is_doubt, path, line, "the code is that of a doubt, such as implausible-jump")
        _require(bool(row["reason"]), path, line, "an accepted doubt needs its reason")
        accepted.append(AcceptedDoubt(row["table"], row["code"], row.get("label", ""), row["reason"]))
    return tuple(accepted)


def read_french(path: Path) -> dict[str, str]:
    return {row["english"]: row["french"] for row in read_records(path, ("english", "french")).values()}


def read_inputs(path: Path) -> dict[str, Inputs]:
    if not path.exists():
        return {}
    way_out = "Restore the file, or delete it and run `lifecheck fit-inputs`."
    try:
        stored = json.loads(read_text(path))
        for table, groups in stored.items():
            for name, value in (item for group in groups.values() for item in group.items()):
                if type(value) not in (int, float) or not abs(value) <= sys.float_info.max:
                    raise InputError(f"{path}: the input {name} of table {table} is not a number. {way_out}")
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON ({error.msg}). {way_out}") from None
    except AttributeError:
        raise InputError(f"{path}: inputs are numbers, by table, group and name. {way_out}") from None
    return dict(stored)


def inputs_text(inputs: Mapping[str, Inputs]) -> str:
    """Floats are written in full: the margin by which they print every digit is thin."""
    return json.dumps(inputs, indent=1, allow_nan=False, default=lambda number: number.item()) + "\n"
