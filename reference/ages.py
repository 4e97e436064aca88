"""Age labels, and the intervals that a column of them stands for."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from lifecheck.reference.errors import InputError
from lifecheck.reference.table import AgeRows

OLDEST_AGE = 150
AGE_TOLERANCE = 1e-5  # Goldens keep ages under one year to 6 decimals.
_LONGEST_LABEL = 60
_DAY = 1 / 365.25
_UNITS = {
    r"years?|yrs?|y|ans?|annees?|anos?|jahren?|jahr|ann[io]|jaar|лет|года?|[歳才岁歲年세]": 1.0,
    r"months?|mois|meses|mes|monate?n?|mes[ei]|[かヶ]?月|개월": 1 / 12,
    r"weeks?|semaines?|semanas?|wochen?|週": 7 * _DAY,
    r"days?|jours?|dias?|tage?n?|giorn[io]|[日일]": _DAY,
}
_UNIT = "|".join(_UNITS)
_NUMBER = r"[0-9]{1,3}(?:\.[0-9]+)?"
_MORE = (
    r"\+|_?plus|[-–_~] ?(?:inf|max|w|ω|\+|999)?|以上|이상|"
    r"(?:and|or|&|et|ou|y|e|o|und|oder|u\.|en|of|и) ?"
    r"(?:over|older|above|up|more|plus|mais|mas|alter|mehr|piu|oltre|ouder|meer|старше|более|\+)"
)
_LEAD = r"(?:(?:agegroup_years|years|ages?|aged|at age|from|de|von|edad|idade|alter)[ _]?)?"
_SINGLE = re.compile(rf"{_LEAD}y?({_NUMBER}) ?({_UNIT})?(?: old| of age)?")
_OPEN = re.compile(
    rf"{_LEAD}(?:({_NUMBER}) ?(?:{_UNIT})?(?: of age)? ?(?:{_MORE}) ?(?:{_UNIT})?"
    rf"|(?:>=|≥|\+|y_ge|ab) ?(\d+) ?(?:{_UNIT})?"
    r"|\[(\d+)(?:\.0)?[,;] ?(?:inf|\+|∞)? ?[)\[\]])"
)
_OVER = re.compile(
    rf"(?:>|&gt;|over|above|older than|more than|plus de|mas de|mais de|uber|oltre) ?(\d+) ?(?:{_UNIT})?"
)
_UNDER = re.compile(
    r"(?:<|&lt;|(?:y_|age|agegroup_years|years)lt|under|less than|below|moins d[e']|menos de|menor(?:es)? de|unter)"
    rf" ?([0-9]+|one|un) ?({_UNIT})?"
)
_RANGE = re.compile(
    rf"{_LEAD}y?({_NUMBER}) ?({_UNIT})? ?(?:[-–—−‐]{{1,2}}|[~_t]|to|a|ate|bis)( ?<| under| unter| moins de)? ?(-)?"
    rf"({_NUMBER}) ?({_UNIT})?"
)
_HALF_OPEN = re.compile(r"\[(\d+)(?:\.0)?[,;] ?(\d+)(?:\.0)?[)\[]")
_BIRTH = re.compile(r"(?:at )?birth|(?:a la )?naissance|al nacer|ao nascer|bei geburt")
# Dot leaders and footnote marks. Raised digits go first, or they would be read as part of the age.
_RAISED = re.compile(r"[¹²³⁰⁴-⁹]+|<sup>.*?</sup>")
_TRAILING = re.compile(r"(?: ?(?:[.*†‡]|\((?:[a-z]|\d)\)|\[(?:[a-z]|note \d|\d)\]))+$|(?<=[a-z]{3}) ?\d$")


@dataclass(frozen=True)
class AgeLabel:
    """What one label says, in years."""

    start: float
    end: float | None = None
    """The second number of a range. `1-4` includes it and `1-5` does not: only the other rows can tell."""
    end_unit: float = 1.0
    excludes_end: bool = False
    """Whether the label itself says so, as `<1` does."""
    open: bool = False
    stray_sign: bool = False
    after: bool = False
    """Whether it may start a year later: `Over 84` and `Over 85` both follow `80-84`."""


def _unit(word: str | None) -> float:
    return next((years for words, years in _UNITS.items() if word and re.fullmatch(words, word)), 1.0)


def _parse(text: str) -> AgeLabel | None:
    if _BIRTH.fullmatch(text):
        return AgeLabel(0.0)
    if found := _SINGLE.fullmatch(text):
        return AgeLabel(float(found[1]) * _unit(found[2]))
    if found := _OPEN.fullmatch(text):
        return AgeLabel(float(found[1] or found[2] or found[3]), open=True)
    if found := _OVER.fullmatch(text):
        return AgeLabel(float(found[1]), open=True, after=True)
    if found := _UNDER.fullmatch(text):
        count = float(found[1]) if found[1].isdigit() else 1.0
        return AgeLabel(0.0, count * _unit(found[2]), excludes_end=True)
    if found := _HALF_OPEN.fullmatch(text):
        return AgeLabel(float(found[1]), float(found[2]), excludes_end=True)
    if found := _RANGE.fullmatch(text):
        first, first_unit, under, sign, last, last_unit = found.groups()
        start, unit = float(first) * _unit(first_unit or last_unit), _unit(last_unit or first_unit)
        return AgeLabel(start, float(last) * unit, unit, bool(under), stray_sign=bool(sign))
    return None


@lru_cache(maxsize=65536)
def read_label(text: str) -> AgeLabel | None:
    """Read `0`, `<1`, `1 to 4 years`, `110+`, `80 ou mais` or `28 jours à 2 mois`; None if it is no age."""
    text = text.rstrip(" .…") if len(text) > _LONGEST_LABEL else text
    if len(text) > _LONGEST_LABEL:
        return None
    letters = unicodedata.normalize("NFKD", _RAISED.sub("", text).replace("’", "'").casefold())
    bare = "".join(str(unicodedata.decimal(c, c)) for c in letters if not unicodedata.combining(c))
    plain = " ".join(unicodedata.normalize("NFC", bare).split())
    label = _parse(plain) or _parse(_TRAILING.sub("", plain))
    return label if label and label.start <= OLDEST_AGE and (label.end or 0) <= OLDEST_AGE else None


def stated_ends(labels: Sequence[AgeLabel]) -> list[float | None]:
    """The exact age at which each label says its interval ends, by the habit of most of the table."""
    votes = 0
    for this, following in pairwise(labels):
        if this.end is not None and not this.excludes_end:
            votes += _same(this.end + this.end_unit, following.start) - _same(this.end, following.start)
    return [
        None if one.end is None else one.end + (one.end_unit if votes >= 0 and not one.excludes_end else 0)
        for one in labels
    ]


def _same(one: float, other: float) -> bool:
    return abs(one - other) < AGE_TOLERANCE


def _with_open_starts(labels: list[AgeLabel]) -> list[AgeLabel]:
    """`Over 84` starts at 85 if the row above it takes in age 84."""
    if len(labels) < 2 or not labels[-1].after:
        return labels
    above, last = labels[-2:]
    end = stated_ends(labels[:-1])[-1]
    if end is None:
        end = above.start + (above.start - labels[-3].start if len(labels) > 2 else 1)
    return [*labels[:-1], replace(last, start=end)] if _same(end, last.start + 1) else labels


def _subtotals(labels: Sequence[AgeLabel]) -> list[bool]:
    """A subtotal spans two or more other rows that are printed beside it."""
    times = Counter(label.start for label in labels)

    def spans(row: int, label: AgeLabel) -> bool:
        if label.end is None or times[label.start] < 2:
            return False
        above = labels[row - 1]
        before = row > 0 and (above.end or above.start) == label.end and above.start > label.start
        after = [other for other in labels[row + 1 : row + 3] if label.start <= other.start <= label.end]
        heads = len(after) == 2 and after[0].start == label.start and (after[0].end or 0) < label.end
        return before or heads

    return [spans(row, label) for row, label in enumerate(labels)]


def _usual_step(starts: Sequence[float]) -> float | None:
    steps = Counter(round(after - before, 6) for before, after in pairwise(starts))
    step, count = steps.most_common(1)[0] if steps else (0.0, 0)
    return step if step > 0 and count >= 2 and 2 * count >= len(starts) - 1 else None


def _in_sequence(starts: list[float], step: float | None) -> list[float]:
    """Put one or two ages that are out of sequence where their neighbours place them. The rule `ages` names them."""
    settled = list(starts)
    for wrong in (1, 2):
        for row in range(1, len(starts) - wrong):
            run = settled[row - 1 : row + wrong + 1]
            rises = all(before < after for before, after in pairwise(run))
            if step and _same(run[-1] - run[0], (wrong + 1) * step) and not rises:
                settled[row : row + wrong] = [run[0] + step * (n + 1) for n in range(wrong)]
    return settled


def _width_after(widths: list[float]) -> float:
    """A bare last age is as wide as the row before it, except that 0, 1, 5 goes on by fives."""
    if widths == [1, 4]:
        return 5.0
    return widths[-1] if widths and np.isfinite(widths[-1]) else 1.0


def _widths(labels: Sequence[AgeLabel], starts: list[float], step: float | None) -> list[float]:
    steps = [after - before for before, after in pairwise(starts)]
    ranged = 2 * sum(label.end is not None for label in labels) > len(labels)
    widths: list[float] = []
    for row, (label, end) in enumerate(zip(labels, stated_ends(labels), strict=True)):
        stated = None if end is None or end <= label.start else end - label.start
        if label.open:
            widths.append(np.inf)
        elif row == len(steps) or steps[row] <= 0:
            widths.append(stated or _width_after(widths))
        elif ranged and starts[row] == 0 and (stated or 1) < steps[row]:
            widths.append(stated or 1.0)  # "0" and then "5-9": the row "1-4" is missing.
        elif stated is not None:
            # A short label before a long step is a missing row, unless that step is the table's usual one.
            rows_missing = stated < steps[row] and not (step and _same(steps[row], step))
            widths.append(stated if rows_missing else steps[row])
        else:
            beside = steps[max(row - 1, 0) : row] + steps[row + 1 : row + 2]
            lone_jump = step is not None and steps[row] > step and all(near <= step for near in beside)
            widths.append(step if step and lone_jump else steps[row])
    return widths


@lru_cache(maxsize=1024)
def lay_out(texts: tuple[str, ...]) -> AgeRows:
    """The intervals of a table whose rows carry these labels, in this order.

    A missing row leaves a gap and a wrong label stays as printed, so that the rule `ages` finds both.
    """
    labels = []
    for text in texts:
        if (label := read_label(text)) is None:
            raise InputError(f"{text!r} is not an age. Write ages such as 0, 1-4 or 110+.")
        labels.append(label)
    labels = _with_open_starts(labels)
    subtotal = _subtotals(labels)
    subtotal = [False] * len(labels) if all(subtotal) else subtotal
    chain = [row for row in range(len(labels)) if not subtotal[row]]
    ages = np.array([label.start for label in labels])
    widths = np.ones(len(labels))
    step = _usual_step(ages[chain].tolist())
    ages[chain] = starts = _in_sequence(ages[chain].tolist(), step)
    widths[chain] = _widths([labels[row] for row in chain], starts, step)
    for row in np.flatnonzero(subtotal):
        end = labels[row].end or 0.0
        parts = [
            part for part in chain if ages[row] <= ages[part] and (labels[part].end or ages[part]) <= end
        ]
        finite = widths[parts][np.isfinite(widths[parts])]
        widths[row] = finite.sum() or end - ages[row] or 1.0
    roles = (
        "subtotal" if sub else "open" if one.open else "interval"
        for sub, one in zip(subtotal, labels, strict=True)
    )
    return AgeRows(texts, ages, widths, tuple(roles))


def rows_from_ages(ages: Sequence[float], widths: Sequence[float]) -> AgeRows:
    """Rows for a computed table, labelled `0`, `1-4` and `110+`. An infinite width makes an open row."""

    def label(age: float, width: float) -> str:
        if np.isinf(width):
            return f"{age:g}+"
        return f"{age:g}-{age + width - 1:g}" if width > 1 and width % 1 == 0 else f"{age:g}"

    labels = tuple(label(age, width) for age, width in zip(ages, widths, strict=True))
    roles = tuple("open" if np.isinf(width) else "interval" for width in widths)
    return AgeRows(labels, np.array(ages, dtype=float), np.array(widths, dtype=float), roles)
