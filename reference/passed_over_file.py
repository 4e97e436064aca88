"""`passed-over.json`: the figures of a folder's source that are in no golden, kept for `diff` and `verify`."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, get_args

import numpy as np

from lifecheck.reference.errors import InputError
from lifecheck.reference.passed_over import Kind, PassedOver, with_table_ids
from lifecheck.reference.publication import Publication
from lifecheck.reference.storage import read_text
from lifecheck.reference.table import Column, Place, Table

NAME = "passed-over.json"


def has_passed_over(publication: Publication) -> bool:
    tables = publication.tables.values()
    return bool(publication.passed_over) or any(table.other_columns or _headers(table) for table in tables)


def _headers(table: Table) -> dict[str, str]:
    """A golden has our names for its columns, and not the headers that the figures had to overrule or explain."""
    return {name: column.header for name, column in table.columns.items() if column.header}


def _with_headers(table: Table, headers: Mapping[str, str]) -> Table:
    headed = {
        name: replace(one, header=headers[name]) for name, one in table.columns.items() if name in headers
    }
    return replace(table, columns={**table.columns, **headed})


def _item_record(item: PassedOver) -> dict[str, Any]:
    place = {key: value for key, value in asdict(item.place).items() if value}
    return vars(item) | {"place": place, "cells": None if item.cells is None else item.cells.tolist()}


def _column_record(name: str, table: Table, header: str, column: Column) -> dict[str, Any]:
    # Marks are listed apart, since one may look like a number: 1.5 in a table that writes 1,5.
    figures = [
        None if absent else text for absent, text in zip(np.isnan(column.values), column.texts(), strict=True)
    ]
    marks = None if column.marks is None else column.marks.tolist()
    return {"table": name, "header": header, "labels": table.rows.labels, "figures": figures, "marks": marks}


def passed_over_text(publication: Publication) -> str:
    """A line for each item and each column, so that version control shows which one changed."""
    names = {table.id: name for name, table in publication.tables.items()}
    sections = {
        "passed_over": list(map(_item_record, with_table_ids(publication.passed_over, names))),
        "other_columns": [
            _column_record(name, table, header, column)
            for name, table in publication.tables.items()
            for header, column in table.other_columns.items()
        ],
    }
    if headers := [
        {"table": name, "headers": own}
        for name, table in publication.tables.items()
        if (own := _headers(table))
    ]:
        sections["headers"] = headers
    lists = (
        f' "{key}": ['
        + ",".join(f"\n  {json.dumps(one, ensure_ascii=False, default=np.generic.item)}" for one in records)
        + "\n ]"
        for key, records in sections.items()
    )
    return "{\n" + ",\n".join(lists) + "\n}\n"


def _texts(values: list[Any]) -> tuple[str, ...]:
    if not isinstance(values, list) or not all(isinstance(value, str) for value in values):
        raise ValueError("some text is not in quotes")
    return tuple(values)


def _item(record: dict[str, Any]) -> PassedOver:
    if record["kind"] not in get_args(Kind):
        raise ValueError(f"{record['kind']!r} is not one of {', '.join(get_args(Kind))}")
    place, cells = Place(**record["place"]), record["cells"]
    _texts([record["reason"], record["name"], place.file, place.sheet])
    if cells is not None:
        rows = list(map(_texts, cells))
        cells = np.array(rows, dtype=object).reshape(len(rows), len(rows[0]) if rows else 0)
    converted = {
        "place": replace(place, box=place.box and tuple(place.box)),  # type: ignore[arg-type]
        "figures": int(record["figures"]),
        "tables": _texts(record["tables"]),
        "headers": _texts(record["headers"]),
        "cells": cells,
    }
    return PassedOver(**(record | converted))


def _column(record: Mapping[str, Any], table: Table) -> Column:
    labels = _texts(record["labels"])
    marks = _texts(record["marks"] or [""] * len(labels))
    cells = list(zip(record["figures"], marks, strict=True))
    by_label = dict(zip(labels, cells, strict=True))
    if labels != table.rows.labels:  # The golden was edited, which the audit names.
        cells = [by_label.get(label, (None, "")) for label in table.rows.labels]
    values = [np.nan if figure is None else float(figure) for figure, _ in cells]
    decimals = [len((figure or "").partition(".")[2]) for figure, _ in cells]
    kept_marks = np.array([mark for _, mark in cells], dtype=object) if record["marks"] else None
    return Column(np.array(values), np.array(decimals), kept_marks)


def with_passed_over(path: Path, publication: Publication) -> Publication:
    """The publication with what was passed over, and its tables with their other columns."""
    text, tables = read_text(path), dict(publication.tables)
    others: dict[str, dict[str, Column]] = {name: {} for name in tables}
    try:
        content = json.loads(text)
        items = [_item(record) for record in content["passed_over"]]
        for record in content["other_columns"]:
            if (name := record["table"]) in tables:
                others[name][str(record["header"])] = _column(record, tables[name])
        for record in content.get("headers", ()):
            if (name := record["table"]) in tables:
                _texts(list(record["headers"].values()))
                tables[name] = _with_headers(tables[name], record["headers"])
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is damaged: {cause}. Restore it, or extract the folder again.") from None
    return replace(
        publication,
        tables={name: replace(table, other_columns=others[name]) for name, table in tables.items()},
        passed_over=with_table_ids(items, {name: table.id for name, table in tables.items()}),
    )
