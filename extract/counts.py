"""Deaths, populations and births, from the Human Mortality Database, Statistics Canada or a tidy table."""

from __future__ import annotations

import math
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifecheck.extract import counts_words as words
from lifecheck.extract.counts_layout import CountSheet, find_sheet, is_titled_as
from lifecheck.extract.files import DATAFRAME, STANDARD_INPUT, Source, read_documents
from lifecheck.extract.grid import Document, Grid
from lifecheck.extract.interpreter.cells import Cells, scan
from lifecheck.extract.interpreter.codes import count, encode, occurrences
from lifecheck.extract.interpreter.numbers import Kind, read_cell
from lifecheck.extract.interpreter.styles import decimal_mark, numbers_of
from lifecheck.extract.interpreter.vocabulary import plain_key, says
from lifecheck.extract.options import ReadOptions
from lifecheck.reference.counts import Counted, CountEntries
from lifecheck.reference.errors import InputError
from lifecheck.reference.table import Bools, Floats, Ints

Fields = dict[str, NDArray[Any]]

_KEYS = ("region", "sex", "year", "before_change", "age", "width", "cohort", "month")
_INFER_EVERYTHING = ReadOptions()
_TOO_FEW_TO_SHOW = re.compile(r"(?:<=?|≤) ?\d+|suppressed", re.IGNORECASE)
"""What disclosure control leaves in place of a small count."""
_A_YEAR = "one calendar year, such as 2001"
_YEARS = "a year such as 2001, or three or more years that are summed, such as 2001-2005"
_NO_PERIODS = "; or, if the populations are summed over a period, name their column exposure"


class NoCountsError(InputError):
    """The source can be read, and has no counts of that kind."""


def _decimal_mark(sheet: CountSheet, columns: Sequence[Cells]) -> str:
    """The tables' vote. Where no cell settles it, a guess could be wrong a thousandfold, so none is made."""
    mark, undecided = decimal_mark([("dx", cells) for cells in columns], sheet.grid.typed)
    if not undecided:
        return mark
    dotted = [text for cells in columns for text in cells.texts[cells.kinds == Kind.POINT_OR_GROUP]]
    if any(text.isdecimal() and len(text) > 3 for cells in columns for text in cells.texts):
        return "." if dotted else ","  # Beside `4321`, the mark of `1,234` groups no thousands.
    if dotted:
        raise InputError(
            f"{sheet.name}: {min(dotted)!r} could have a decimal point or a thousands separator. "
            "Write the counts without separators, or say which with --decimal-mark."
        )
    return "."


def _numbers(sheet: CountSheet, options: ReadOptions) -> dict[int, tuple[Floats, Ints]]:
    """The figures in each column of counts or of ax, with NaN for an empty cell or a mark, and their decimals."""
    labels = {column: sheet.labels(column) for column in (*sheet.values.values(), *sheet.ax.values())}
    distinct = {
        column: scan(Grid(np.array(one.texts, dtype=object)[:, None], np.arange(len(one.texts))))[:, 0]
        for column, one in labels.items()
    }
    mark = options.decimal_mark or _decimal_mark(sheet, list(distinct.values()))
    numbers = {}
    for column, cells in distinct.items():
        (values, decimals), codes = numbers_of(cells, mark), labels[column].codes
        for code in np.flatnonzero((cells.kinds > Kind.MARK) & np.isnan(values)):
            if not _TOO_FEW_TO_SHOW.fullmatch(cells.texts[code].strip()):
                raise _cell_error(sheet, column, codes == code, "not a number")
        numbers[column] = values[codes], decimals[codes]
    return numbers


def _cell_error(sheet: CountSheet, column: int, wrong: Bools, cause: str) -> InputError:
    row, labels = int(np.argmax(wrong)), sheet.labels(column)
    text = labels.texts[labels.codes[row]]
    return sheet.error(row, f"{text!r} under {sheet.headers[column]!r} is {cause}. Correct it.")


def _refuse_negative(sheets: Sequence[CountSheet], options: ReadOptions) -> None:
    for sheet in sheets:
        for column, (values, _) in _numbers(sheet, options).items():
            if (values < 0).any():
                raise _cell_error(sheet, column, values < 0, "negative, which no count can be")


def _only_counts(sheet: CountSheet, what: Counted) -> CountSheet:
    """Drop the medians, rates and other quantities that a long file mixes with the counts."""
    if "age" in sheet.keys:
        sheet = sheet.keep(~sheet.labels(sheet.keys["age"]).where(lambda age: says("statistic", age)))
    if "unit" in sheet.keys:
        units = sheet.labels(sheet.keys["unit"])
        sheet = sheet.keep(~units.where(words.is_no_count))
    for column in sheet.others if "" in sheet.values else ():
        labels = sheet.labels(column)
        if any(words.counted_in(text) for text in labels.texts[:20]):
            wanted = {text for text in labels.texts if words.counted_in(text) == what}
            sheet = sheet.keep(labels.where(wanted.__contains__))
    return sheet


def _key(
    sheet: CountSheet, key: str, reader: Callable[[str], Any], example: str, absent: str | int
) -> NDArray[Any]:
    kind = object if isinstance(absent, str) else np.int64
    if key not in sheet.keys:
        return np.broadcast_to(np.array(absent, dtype=kind), len(sheet.rows))  # It takes no memory.
    found, codes = sheet.read(key, reader, example)
    return np.array(found, dtype=kind)[codes]


def _stated_width(text: str) -> float | None:
    """NaN where the age label is left to tell."""
    if text.lower() in ("inf", "+"):
        return math.inf
    kind, width, _ = read_cell(text)
    return width if kind <= Kind.MARK or width > 0 else None


def _ages(sheet: CountSheet) -> Fields:
    if "age" not in sheet.keys:
        return {"age": np.zeros(len(sheet.rows)), "width": np.full(len(sheet.rows), np.inf)}
    example = "an age such as 0, 1-4, 110+ or unknown; format the column as text if ages turn into dates"
    labels, codes = sheet.read("age", words.read_age, example)
    widths = np.array(words.age_widths(labels))[codes]
    if "width" in sheet.keys:
        stated, rows = sheet.read("width", _stated_width, "a number of years, or inf")
        widths = np.where(np.isnan(stated)[rows], widths, np.array(stated)[rows])
    return {"age": np.array([label.start for label in labels])[codes], "width": widths}


def _cohorts(sheet: CountSheet, year: Ints, age: Floats, width: Floats) -> Ints:
    cohort = _key(sheet, "cohort", words.read_cohort, "a year of birth such as 2001", 0)
    if not sheet.keys.keys() & {"cohort", "triangle"}:
        return cohort
    upper = _key(sheet, "triangle", words.read_triangle, "lower or upper", -1)
    youngest = year - np.nan_to_num(age).astype(np.int64)
    cohort = np.where((upper >= 0) & (cohort == 0), youngest - upper, cohort)
    impossible = (cohort > 0) & (year > 0) & (width <= 1) & ((cohort > youngest) | (cohort < youngest - 1))
    if impossible.any():
        row = int(np.argmax(impossible))
        problem = f"nobody born in {cohort[row]} is aged {age[row]:g} in {year[row]}. Correct the cohort."
        raise sheet.error(row, problem)
    return cohort


def _years(sheet: CountSheet, what: Counted) -> Fields:
    """A count of events or of person-years may be the sum of several years. A population could be their mean."""
    if "year" not in sheet.keys:
        none = np.zeros(len(sheet.rows), dtype=np.int64)
        return {"year": none, "span": none + 1, "before_change": none > 0}
    is_sum = what != "population" or sheet.exposure
    example = _YEARS if is_sum else _A_YEAR + _NO_PERIODS
    # `2019-2020` could be one fiscal year, unless it is in a file of the Human Mortality Database.
    shortest = (2 if sheet.revised else 3) if is_sum else math.inf
    periods, codes = sheet.read("year", lambda text: words.read_years(text, shortest), example)
    return {
        "year": np.array([years[0] for years in periods])[codes],
        "span": np.array([len(years) for years in periods])[codes],
        "before_change": sheet.labels(sheet.keys["year"]).where(lambda text: text.endswith("-")),
    }


def _fields(sheet: CountSheet, what: Counted, options: ReadOptions) -> list[Fields]:
    """The sheet's entries: one set for each column of counts."""
    fields = {
        "region": _key(sheet, "region", words.read_region, "a name", sheet.region),
        "sex": _key(sheet, "sex", words.read_sex, "male, female, both or unknown", ""),
        **_years(sheet, what),
        "month": _key(sheet, "month", words.read_month, "a month's name, or 1 to 12", 0),
        "lines": sheet.grid.lines[sheet.rows],
        **_ages(sheet),
    }
    fields["cohort"] = _cohorts(sheet, fields["year"], fields["age"], fields["width"])
    return _with_counts(fields, sheet, options)


def _with_counts(fields: Fields, sheet: CountSheet, options: ReadOptions) -> list[Fields]:
    power = _key(sheet, "power", lambda text: int(text) if re.fullmatch("[0-9]", text) else None, "0 to 9", 0)
    numbers, entries = _numbers(sheet, options), []
    for sex, column in sheet.values.items():
        values, decimals = numbers[column]
        own = fields | {"value": values * 10.0**power, "decimals": decimals - power}
        own["ax"] = np.broadcast_to(np.nan, len(power))
        if sex:
            own["sex"] = np.full(len(power), sex, object)
        if (ax := sheet.ax.get(sex, sheet.ax.get(""))) is not None:
            own["ax"] = numbers[ax][0]
        entries.append(own)
    return entries


def _one_spelling(fields: Fields) -> Fields:
    """`NORTH` among rows of `North` is that region, unless the two then give a count twice."""
    rows = Counter(fields["region"].tolist())
    commonest: dict[str, str] = {}
    usual = {name: commonest.setdefault(plain_key(name), name) for name, _ in rows.most_common()}
    if len(commonest) == len(rows):
        return fields
    merged = fields | {"region": np.array([usual[name] for name in fields["region"]], dtype=object)}
    return fields if _first_duplicate(merged) else merged


def _first_duplicate(fields: Fields) -> tuple[int, int] | None:
    """The first entry that repeats another's keys, after that other."""
    keys = np.zeros(len(fields["age"]), dtype=np.intp)
    for column in (fields[key] for key in _KEYS if (fields[key] != fields[key][:1]).any()):
        # An unknown age is NaN, and `unique` takes all of those for one value.
        codes = encode(column)[0] if column.dtype == object else np.searchsorted(np.unique(column), column)
        if count(keys) * count(codes) > np.iinfo(np.intp).max:
            keys = np.unique(keys, return_inverse=True)[1]
        keys = keys * count(codes) + codes
    if np.diff(np.sort(keys)).all():
        return None
    repeat = int(np.argmax(occurrences(keys) > 0))
    return int(np.argmax(keys == keys[repeat])), repeat


def _duplicate_error(entries: Sequence[tuple[CountSheet, int]]) -> InputError:
    (first, first_row), (sheet, row) = entries
    one, other = first.grid.cells[first.rows[first_row]], sheet.grid.cells[sheet.rows[row]]
    place = f"line {first.grid.lines[first.rows[first_row]]}"
    if first is not sheet:
        place += f" of {first.name}"
    key = ", ".join(f"{name} {other[at].strip()}" for name, at in sheet.keys.items() if name in _KEYS)
    differing = [sheet.headers[at] for at in sheet.others if first is sheet and one[at] != other[at]]
    way_out = "Keep one of them, or add them up."
    if differing:
        way_out = f"They differ in {differing[0]!r}: keep the rows of one value, or add --column NAME=region."
    return sheet.error(row, f"the count for {key} is given twice, here and on {place}. {way_out}")


def _on_1_january(sheet: CountSheet) -> bool:
    dates = sheet.labels(sheet.keys["year"]).texts if "year" in sheet.keys else [""]
    return sheet.january or all(date[4:] in ("-01", "-01-01") for date in dates)


def _sheets(
    read: Iterable[Document | InputError], what: Counted, options: ReadOptions, with_ax: bool
) -> tuple[dict[str, str], list[CountSheet]]:
    """The hash of each file that holds the counts, and its sheets."""
    documents, sheets = {}, []
    for document in read:
        if isinstance(document, InputError):
            raise document
        if document.sightings:
            raise InputError(
                f"{document.file} is a scan, and no identity could prove that its counts were read right. "
                "Give them as CSV or a workbook."
            )
        for grid in document.grids:
            name = f"{document.file}, sheet {grid.sheet!r}" if grid.sheet else document.file
            if found := find_sheet(grid, name, what, options, with_ax):
                sheets.append(_only_counts(found, what))
                documents[name] = document.file, document.sha256
    usable = [sheet for sheet in sheets if not sheet.refusal]
    if sheets and not usable:
        # In a folder, the file that is titled as these counts is the one that was meant.
        meant = (sheet for sheet in sheets if is_titled_as(sheet.subject, what))
        raise InputError(next(meant, sheets[0]).refusal)
    usable = _one_file_a_region([sheet for sheet in usable if len(sheet.rows)])
    return dict(documents[sheet.name] for sheet in usable), usable


def _one_file_a_region(sheets: Sequence[CountSheet]) -> list[CountSheet]:
    """The Human Mortality Database gives a region's counts in many shapes. Its finest, 1x1, stands for all."""

    def rank(sheet: CountSheet) -> tuple[bool, bool, int]:
        return sheet.january, "cohort" in sheet.keys, -len(sheet.rows)

    best: dict[str, CountSheet] = {}
    for sheet in sorted((one for one in sheets if one.revised), key=rank):
        best.setdefault(sheet.region, sheet)

    def is_repeated(sheet: CountSheet) -> bool:
        return bool(sheet.revised) and sheet.subject != best[sheet.region].subject

    return [sheet for sheet in sheets if not is_repeated(sheet)]


def _name_of(source: Source) -> str:
    if not isinstance(source, str | os.PathLike):
        return DATAFRAME
    return STANDARD_INPUT if source == "-" else os.fspath(source)


def _no_counts(name: str, what: Counted) -> NoCountsError:
    columns = "year, month" if what == "births" else "year, age"
    return NoCountsError(
        f"{name} holds no counts of {what}. Give a file of the Human Mortality Database, Statistics "
        f"Canada's long CSV, or a table with the columns {columns}, sex and {what} (and region, if any). "
        f"If a header is unusual, name it: --column HEADER={what}."
    )


def _joined(sheets: Sequence[CountSheet], what: Counted, options: ReadOptions) -> Fields:
    """The entries of all the sheets, of which none may be given twice."""
    parts = [(sheet, fields) for sheet in sheets for fields in _fields(sheet, what, options)]
    joined = parts[0][1]
    if len(parts) > 1:
        joined = {key: np.concatenate([fields[key] for _, fields in parts]) for key in joined}
    joined = _one_spelling(joined)
    if twice := _first_duplicate(joined):
        origins = [(sheet, row) for sheet, _ in parts for row in range(len(sheet.rows))]
        raise _duplicate_error([origins[entry] for entry in twice])
    return joined


def _on_the_same_rows(some: Sequence[CountSheet], others: Sequence[CountSheet]) -> bool:
    """Whether two kinds of counts are one column each of one sheet, so that their keys need reading only once."""
    if len(some) != 1 or len(others) != 1:
        return False
    one, other = some[0], others[0]
    one_column_each = list(one.values) == list(other.values) == [""]
    return one_column_each and one.grid is other.grid and np.array_equal(one.rows, other.rows)


def read_counts(
    source: Source, what: Counted, options: ReadOptions = _INFER_EVERYTHING, *, with_ax: bool = False
) -> CountEntries:
    """Read the deaths, the population or the births in a file, a zip, a folder or a DataFrame.

    `with_ax` reads a column of ax beside them too. Raises `NoCountsError` if the source has none of `what`,
    and `InputError`, naming the line, for a count or a label that cannot be read or is given twice.
    """
    return read_each(source, [what], options, with_ax=with_ax)[0]


def read_each(
    source: Source,
    kinds: Sequence[Counted],
    options: ReadOptions,
    *,
    with_ax: bool = False,
    keep_negative: bool = False,
) -> list[CountEntries]:
    """As `read_counts`, for several kinds of counts in one source, which is read once.

    With `keep_negative`, it is left to the caller to refuse a negative count.
    """
    if options.decimal_mark not in (None, ".", ","):
        raise InputError(f"{options.decimal_mark!r} is not a decimal mark. Give a point or a comma.")
    documents = read_documents(source, options)
    read = list(documents) if len(kinds) > 1 else documents
    entries: list[CountEntries] = []
    before: Sequence[CountSheet] = ()
    fields: Fields = {}
    for what in kinds:
        files, sheets = _sheets(read, what, options, with_ax)
        name = next(iter(files)) if len(files) == 1 else _name_of(source)
        if not sheets:
            raise _no_counts(name, what)
        # A period of several years is read anew, as a population may not have one.
        if _on_the_same_rows(before, sheets) and fields["span"].max() == 1:
            (fields,) = _with_counts(fields, sheets[0], options)
        else:
            fields = _joined(sheets, what, options)
        if not keep_negative and any((fields[name] < 0).any() for name in ("value", "ax")):
            _refuse_negative(sheets, options)
        january = {what == "population" and _on_1_january(sheet) for sheet in sheets}
        if len(january) > 1:
            raise InputError(
                f"{name} mixes populations on 1 January with others. Give them as separate files."
            )
        revised = {sheet.region: sheet.revised for sheet in sheets if sheet.revised}
        entries.append(CountEntries(name, **fields, january=january.pop(), revised=revised, files=files))
        before = sheets
    return entries
