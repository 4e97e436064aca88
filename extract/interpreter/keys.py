"""Tell the tables of a series apart by their key columns, and turn a long format into columns."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache, reduce

import numpy as np

from lifecheck.extract.interpreter.cells import Cells
from lifecheck.extract.interpreter.choices import Choices
from lifecheck.extract.interpreter.codes import combine, count, encode, first_rows, occurrences
from lifecheck.extract.interpreter.headings import KEYS, Heading, read_heading
from lifecheck.extract.interpreter.identity import period_in, sex_in, without_period
from lifecheck.extract.interpreter.series import STATING, Field, Series
from lifecheck.extract.interpreter.vocabulary import fold, plain_key, unguarded
from lifecheck.reference.table import Ints

_FEWEST_ROWS_BESIDE_A_STRAY = 8
_MOST_STRAYS = 50


@dataclass(frozen=True, eq=False)
class Key:
    """One key column: each row's code, and the text of each code."""

    role: str
    name: str
    codes: Ints
    texts: list[str]
    field: Field


def _spellings(key: Key) -> list[list[int]]:
    """The codes of texts that differ only in case, spacing or a final point, or that name one sex."""
    alike: dict[str, list[int]] = {}
    for code, text in enumerate(key.texts):
        alike.setdefault((key.role == "sex" and sex_in(text)) or plain_key(text), []).append(code)
    return [codes for codes in alike.values() if len(codes) > 1]


def _recoded(key: Key, codes: Ints) -> Key:
    return Key(key.role, key.name, *encode(np.array(key.texts, dtype=object)[codes]), key.field)


def _one_spelling(key: Key, others: Ints) -> Key:
    """`NORTH` is `North`, unless most of its rows have a twin under `North`. `others` is the rest of a row's place."""
    codes = key.codes.copy()
    sizes = np.bincount(codes)
    for alike in _spellings(key):
        usual, *rarer = sorted(alike, key=lambda code: -sizes[code])
        for code in rarer:
            rows = np.flatnonzero(codes == code)
            if 2 * np.isin(others[rows], others[codes == usual]).sum() <= len(rows):
                codes[rows] = usual
    return _recoded(key, codes)


def _in_gaps(key: Key, records: Ints) -> Key:
    """A stray `LX` is whichever of `lx` and `Lx` its age lacks."""
    if not (groups := _spellings(key)):
        return key
    codes = key.codes.copy()
    sizes = np.bincount(codes)
    for alike in groups:
        for usual in (code for code in alike if 2 * sizes[code] >= sizes[alike].max()):
            rows = np.flatnonzero(np.isin(codes, alike) & (codes != usual))
            rows = rows[~np.isin(records[rows], records[codes == usual])]
            # A spelling as common as this one, at the same ages, is the other of lx and Lx.
            rows = rows[2 * sizes[codes[rows]] < sizes[usual]]
            codes[rows[np.unique(records[rows], return_index=True)[1]]] = usual
    return _recoded(key, codes)


def _key(field: Field, role: str, ages: Ints) -> Key:
    """A key that is written once, at the top of its rows or half way down them, holds for them all."""
    texts, filled = field.cells.texts, field.cells.filled
    if not (filled[1:] & filled[:-1]).any():
        runs = np.cumsum(ages == ages[0]) - 1
        if filled[0]:
            texts = texts[np.maximum.accumulate(np.where(filled, np.arange(len(texts)), 0))]
        elif np.array_equal(runs[filled], np.arange(runs[-1] + 1)):
            texts = texts[filled][runs]
    codes, distinct = encode(texts)
    if role == "sex" and {"h", "m"} <= (letters := set(map(fold, distinct))) and "f" not in letters:
        distinct = ["female" if fold(text) == "m" else text for text in distinct]  # Hombres and mujeres.
    return Key(role, field.heading.text, codes, distinct, field)


def _ages_per_table(tables: Ints, ages: Ints) -> float:
    return count(combine(tables, ages)) / count(tables)


def _all_start_alike(tables: Ints, ages: Ints) -> bool:
    """Whether every table has the first row's age, as where each is one row of e0. A cohort's years do not."""
    return len(np.unique(tables[ages == ages[0]])) == count(tables)


def _named_keys(series: Series, ages: Ints) -> tuple[list[Key], list[Field], Ints]:
    """The first column of each role, unless it changes with age, as the year does along a cohort."""
    keys: list[Key] = []
    spare: list[Field] = []
    tables: Ints = np.zeros(len(ages), np.intp)
    for field in series.fields:
        if field.role in KEYS and (field.role == "group" or all(key.role != field.role for key in keys)):
            key = _key(field, field.role, ages)
            split = combine(tables, key.codes) if len(key.texts) > 1 else tables
            if 2 * count(split) <= len(ages) or _all_start_alike(split, ages) or field.role == "table":
                keys.append(key)
                tables = split
        elif field.role in (*KEYS, "spare"):
            spare.append(field)
    return keys, spare, tables


def _cells(series: Series, ages: Ints) -> Ints:
    """What tells apart the rows of one table: the age and, in a long format, the indicator."""
    indicators = [encode(field.cells.texts)[0] for field in series.fields if field.role == "indicator"]
    return combine(ages, indicators[-1]) if indicators else ages


def stray_rows(series: Series, tables: Ints, ages: Ints) -> Iterator[int]:
    """Rows that their keys set apart, though the table on the next or the previous line lacks just them."""
    sizes = np.bincount(tables)
    lone = (sizes <= 2) & (sizes.max() >= _FEWEST_ROWS_BESIDE_A_STRAY)
    if not lone.any():
        return
    cells = _cells(series, ages)
    for row in np.flatnonzero(lone[tables])[:_MOST_STRAYS].tolist():
        beside = [table for table in tables[max(row - 1, 0) : row + 2].tolist() if not lone[table]]
        if any(cells[row] not in cells[tables == table] for table in beside):
            yield row


def find_keys(series: Series, ages: Ints) -> tuple[list[Key], Ints]:
    """The keys, and each row's table. An unnamed column is a key only if ages repeat without it."""
    keys, spare, tables = _named_keys(series, ages)
    cells = _cells(series, ages)
    candidates: list[Key] | None = None
    while spare and (distinct := count(combine(tables, cells))) < len(ages):
        candidates = [_key(field, "group", ages) for field in spare] if candidates is None else candidates
        # A flag or a column of figures would cut tables into scraps, where a key leaves them whole.
        least = max(0.4 * _ages_per_table(tables, ages), 2)
        splits = [(key, combine(tables, key.codes)) for key in candidates]
        useful = [
            (_ages_per_table(split, ages), key, split)
            for key, split in splits
            if count(combine(split, cells)) > distinct
        ]
        size, key, split = max(useful, key=lambda found: found[0], default=(0.0, None, tables))
        names_lone_rows = key is not None and count(ages) == 1 and not key.field.cells.numeric.any()
        if key is None or (size < least and not names_lone_rows):
            break
        keys.append(key)
        tables = split
    for at, key in enumerate(keys):
        if _spellings(key):
            others = [other.codes for other in keys if other is not key]
            keys[at] = _one_spelling(key, reduce(combine, others, cells))
            tables = reduce(combine, others, keys[at].codes)
    return keys, tables


@lru_cache(maxsize=65536)
def key_fields(role: str, name: str, text: str) -> tuple[tuple[str, str], ...]:
    """What one key's value adds to a table's identity."""
    text = unguarded(text).strip()
    if not text:
        return ()
    if role == "sex":
        # Producers code the sexes 1 and 2 in either order, so a code is kept as a code.
        return (("sex", sex_in(text)),) if sex_in(text) else (("group", f"{name} {text}"),)
    if role in ("period", "cohort"):
        text = re.sub(r"^([12])[,.\s](\d{3})$", r"\1\2", text)  # A year formatted as a quantity.
        whole = not without_period(text.removesuffix(".0")).strip()
        period = ("period", period_in(text) if whole else text)
        return (period, ("basis", "cohort")) if role == "cohort" else (period,)
    return ((role, text),)


def _with_second_l(key: Key, repeats: Ints) -> Key:
    """Where case is lost, `LX` comes twice at each age: the second is an indicator of its own."""
    again = np.unique(key.codes[repeats > 0]).tolist()
    if len(again) > 1 or repeats.max() > 1 or read_heading(key.texts[again[0]]).symbol not in ("l", "L"):
        return key
    if 2 * repeats.sum() != (key.codes == again[0]).sum() or len(key.texts) == 1:
        return key
    codes = np.where(repeats > 0, len(key.texts), key.codes)
    return replace(key, codes=codes, texts=[*key.texts, key.texts[again[0]]])


def widened(series: Series, tables: Ints, ages: Ints, choices: Choices) -> tuple[Series, Ints, Ints]:
    """A long series with a column for each indicator; the new row of each old one; and the first old row of each."""
    indicator = next(field for field in series.fields if field.role == "indicator")
    records = combine(tables, ages)
    key = _in_gaps(_key(indicator, "indicator", ages), records)
    cells = combine(records, key.codes)
    if count(cells) < len(cells):
        key = _with_second_l(key, occurrences(cells))
        records = combine(records, occurrences(combine(records, key.codes)))
    first = first_rows(records)
    sources = np.tile(first, (len(key.texts), 1))
    sources[key.codes, records] = np.arange(len(records))

    def by_indicator(cells: Cells) -> Iterator[tuple[str, Cells]]:
        for code, text in enumerate(key.texts):
            absent, column = key.codes[sources[code]] != code, cells[sources[code]]
            yield text, column.blanked(absent) if absent.any() else column

    figures = [(choices.heading(text), cells) for text, cells in by_indicator(series.figures[0][1])]
    unknown = not any(one.column for one, _ in figures)
    functions = tuple((one, cells) for one, cells in figures if one.column or (unknown and not one.settled))
    fields = [
        Field("spare", one, cells) for one, cells in figures if not (one.column or one.settled or unknown)
    ]
    fields += [Field("dismissed", one, cells) for one, cells in figures if not one.column and one.settled]
    for field in (field for field in series.fields if field.own and field is not indicator):
        # A confidence limit differs from one indicator to the next, and a region's code does not.
        if field.role in STATING or (field.cells.texts == field.cells.texts[first][records]).all():
            fields.append(replace(field, cells=field.cells[first]))
        else:
            named = ((f"{field.heading.text} ({text})", cells) for text, cells in by_indicator(field.cells))
            fields += [Field(field.role, Heading(text, role="ignore"), cells) for text, cells in named]
    return (
        replace(series, labels=series.labels[first], figures=functions, fields=tuple(fields)),
        records,
        first,
    )
