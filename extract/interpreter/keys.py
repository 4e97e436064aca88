"""Tell the tables of a series apart by their key columns, and turn a long format into columns."""

from __future__ import annotations

import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from lifecheck.extract.interpreter.choices import Choices
from lifecheck.extract.interpreter.codes import combine, count, encode, first_rows, occurrences
from lifecheck.extract.interpreter.headings import KEYS, read_heading
from lifecheck.extract.interpreter.identity import period_in, sex_in, without_period
from lifecheck.extract.interpreter.series import Field, Figures, Series
from lifecheck.extract.interpreter.vocabulary import unguarded
from lifecheck.reference.table import Ints


@dataclass(frozen=True, eq=False)
class Key:
    """One key column: each row's code, and the text of each code."""

    role: str
    name: str
    codes: Ints
    texts: list[str]


def _one_spelling(key: Key) -> Key:
    """A stray `NORTH` among rows of `North` is the same key. Spellings with as many rows each are not."""
    spellings: dict[str, list[int]] = {}
    for code, text in enumerate(key.texts):
        plain = " ".join(unicodedata.normalize("NFKC", text).split()).rstrip(".")
        spellings.setdefault(plain if key.role == "indicator" else plain.casefold(), []).append(code)
    if len(spellings) == len(key.texts):
        return key
    rows, usual = np.bincount(key.codes), np.arange(len(key.texts))
    for codes in spellings.values():
        commonest = codes[rows[codes].argmax()]
        usual[[code for code in codes if rows[code] < rows[commonest]]] = commonest
    return Key(key.role, key.name, *encode(np.array(key.texts, dtype=object)[usual[key.codes]]))


def _key(field: Field, role: str) -> Key:
    """A key that is written only where it changes, as under merged cells, is carried down."""
    texts, filled = field.cells.texts, field.cells.filled
    if filled[0] and not (filled[1:] & filled[:-1]).any():
        texts = texts[np.maximum.accumulate(np.where(filled, np.arange(len(texts)), 0))]
    return _one_spelling(Key(role, field.heading.text, *encode(texts)))


def _ages_per_table(tables: Ints, ages: Ints) -> float:
    return count(combine(tables, ages)) / count(tables)


def _named_keys(series: Series, ages: Ints) -> tuple[list[Key], list[Field], Ints]:
    """The first column of each role, unless it changes with age, as the year does along a cohort."""
    keys: list[Key] = []
    spare: list[Field] = []
    tables: Ints = np.zeros(len(ages), np.intp)
    for field in series.fields:
        if field.role in KEYS and (field.role == "group" or all(key.role != field.role for key in keys)):
            key = _key(field, field.role)
            split = combine(tables, key.codes) if len(key.texts) > 1 else tables
            if 2 * count(split) <= len(ages) or count(split) == 1 or field.role == "table":
                keys.append(key)
                tables = split
        elif field.role in (*KEYS, "spare"):
            spare.append(field)
    return keys, spare, tables


def find_keys(series: Series, ages: Ints) -> tuple[list[Key], Ints]:
    """The keys, and each row's table. An unnamed column is a key only if ages repeat without it."""
    keys, spare, tables = _named_keys(series, ages)
    cells = ages
    for field in series.fields:
        if field.role == "indicator":
            cells = combine(ages, encode(field.cells.texts)[0])
    candidates: list[Key] | None = None
    while spare and (distinct := count(combine(tables, cells))) < len(ages):
        candidates = [_key(field, "group") for field in spare] if candidates is None else candidates
        # A flag or a column of figures would cut tables into scraps, where a key leaves them whole.
        least = max(0.4 * _ages_per_table(tables, ages), 2)
        splits = [(key, combine(tables, key.codes)) for key in candidates]
        useful = [
            (_ages_per_table(split, ages), key, split)
            for key, split in splits
            if count(combine(split, cells)) > distinct
        ]
        size, key, split = max(useful, key=lambda found: found[0], default=(0.0, None, tables))
        if key is None or size < least:
            break
        keys.append(key)
        tables = split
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


def widened(series: Series, tables: Ints, ages: Ints, choices: Choices) -> tuple[Series, Ints]:
    """A long series with a column for each indicator, and the row that each of its rows comes from."""
    indicator = next(field for field in series.fields if field.role == "indicator")
    key = _key(indicator, "indicator")
    records = combine(tables, ages)
    cells = combine(records, key.codes)
    if count(cells) < len(cells):
        key = _with_second_l(key, occurrences(cells))
        records = combine(records, occurrences(combine(records, key.codes)))
    first = first_rows(records)
    values = series.figures[0][1]
    figures: list[Figures] = []
    for code, text in enumerate(key.texts):
        rows, source = np.flatnonzero(key.codes == code), first.copy()
        source[records[rows]] = rows
        absent = key.codes[source] != code
        column = values[source]
        figures.append((choices.heading(text), column.blanked(absent) if absent.any() else column))
    kept = tuple(field for field in series.fields if field.role in ("start", "width", "role"))
    wide = replace(series, figures=(), ignored=(), fields=kept).take(first)
    named = tuple(one for one in figures if one[0].column)
    return replace(wide, figures=named, ignored=tuple(one for one in figures if not one[0].column)), first
