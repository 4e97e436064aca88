"""What the headers and labels of a file of counts mean, in the words of the tables' vocabulary."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise

from lifecheck.extract.interpreter.identity import SEXES
from lifecheck.extract.interpreter.labels import month_in
from lifecheck.extract.interpreter.numbers import Kind, read_cell
from lifecheck.extract.interpreter.vocabulary import fold, mentions, pattern, says
from lifecheck.reference.ages import AGE_TOLERANCE, AgeLabel, lay_out, read_label
from lifecheck.reference.counts import years_of

COUNTED = ("deaths", "population", "births")
KEYS = ("width", "cohort", "triangle", "year", "month", "age", "sex", "region", "unit", "power")
HEADERS = ("value", *KEYS, "ignore")  # `value` is first: beside counts, `n` is people and no width.
_LONGEST_PERIOD = 50
_IN_TABLES = {"deaths": "dx", "year": "period"}


def meaning(text: str, names: Sequence[str]) -> str | None:
    """The first name that the whole text says, in the tables' words or in the key `count_NAME` of counts alone."""
    for name in names:
        keys = (_IN_TABLES.get(name, name), f"{name}_alone", f"count_{name}")
        if fold(text) and any(says(key, text) for key in keys):
            return name
    return None


def counted_in(text: str) -> str | None:
    """`deaths`, `population` or `births`, for a text such as `Number of deaths`."""
    folded = fold(text)
    lead = pattern("number_of").match(folded)
    return meaning(folded[lead.end() :] if lead else folded, COUNTED)


def is_no_count(text: str) -> bool:
    """Whether a header, a unit or a title speaks of rates, percentages or life tables."""
    return mentions("no_count", text) or mentions("title", text)


def _is_missing(text: str) -> bool:
    return read_cell(text)[0] <= Kind.MARK


def _own_part(text: str) -> str:
    """Statistics Canada repeats the header in each label: `Age at time of death, 5 years`."""
    return re.sub(r"^[^\d,]+, ", "", text)


def read_sex(text: str) -> str | None:
    """`male`, `female`, `both` or `unknown`. Statistics Canada writes `Men+` and `Total - gender`."""
    if says("unknown", text):
        return "unknown"
    return meaning(pattern("sex").sub("", fold(text)).rstrip("+ "), SEXES)


def read_region(text: str) -> str:
    return re.sub(r", (place of (residence|occurrence)|lieu d).*", "", unicodedata.normalize("NFC", text))


def read_year(text: str) -> int | None:
    """A year, or a date in it. At a change of territory, the Human Mortality Database has `1959-` and `1959+`."""
    found = re.fullmatch(r"([12]\d{3})(?:\.0+|[+-]|-(?:0[1-9]|1[0-2])(?:-\d\d)?)?", text)
    return int(found[1]) if found else None


def read_years(text: str, shortest_period: float) -> range | None:
    """One year, or a period of at least so many."""
    if (year := read_year(text)) is not None:
        return range(year, year + 1)
    years = years_of(text)
    return years if shortest_period <= len(years) <= _LONGEST_PERIOD else None


def read_cohort(text: str) -> int | None:
    return 0 if _is_missing(text) else read_year(text)


def read_triangle(text: str) -> int | None:
    """How many years before `year - age` the cohort was born; -1 if the row is no triangle."""
    if found := meaning(text, ("lower", "upper")):
        return int(found == "upper")
    return -1 if _is_missing(text) else None


def read_month(text: str) -> int | None:
    """1 to 12, or 0 for the whole year."""
    if not text or says("count_total", text):
        return 0
    word = fold(_own_part(text).removesuffix(".0"))
    if word.isdecimal():
        return int(word) if len(word) < 3 and 1 <= int(word) <= 12 else None
    return month_in(word) or None


def read_age(text: str) -> AgeLabel | None:
    """An unknown age starts at NaN; all ages together are an open group from 0."""
    own = _own_part(text)
    if label := read_label(text) or read_label(own):
        return label
    if says("unknown", fold(own).removeprefix("age ")):
        return AgeLabel(math.nan)
    return AgeLabel(0.0, open=True) if says("count_total", own) else None


def _includes_its_end(ranges: Sequence[AgeLabel], starts: set[float]) -> bool:
    """Whether `1-4` or `1-5` is the file's habit. Groups may overlap, so their order cannot tell."""
    votes = 0
    for label in ranges:
        end = label.end or 0.0
        votes += any(abs(end + label.end_unit - start) < AGE_TOLERANCE for start in starts)
        votes -= any(abs(end - start) < AGE_TOLERANCE for start in starts)
    return votes >= 0


def age_widths(labels: Sequence[AgeLabel]) -> list[float]:
    """The width of each distinct label. Bare ages are single years, unless all from 5 on are multiples of 5."""
    ranges = [label for label in labels if label.end is not None and not label.excludes_end]
    starts = {label.start for label in ranges}
    inclusive = {
        infant: _includes_its_end([one for one in ranges if (one.end_unit < 1) == infant], starts)
        for infant in (False, True)
    }
    bare = sorted({one.start for one in labels if one.end is None and not math.isnan(one.start)})
    older = [age for age in bare if age >= 5]
    steps = {age: min(after - age, 1.0) for age, after in pairwise(bare)}
    if not ranges and len(older) > 1 and all(age % 5 == 0 for age in older):
        steps = dict(zip(bare, lay_out(tuple(f"{age:f}" for age in bare)).widths.tolist(), strict=True))

    def width(label: AgeLabel) -> float:
        if label.open or math.isnan(label.start):
            return math.inf if label.open else math.nan
        if label.end is not None:
            extra = label.end_unit * (inclusive[label.end_unit < 1] and not label.excludes_end)
            return label.end + extra - label.start
        return steps.get(label.start, 1.0)

    return [width(label) for label in labels]
