"""Select tables, whose columns are for so many years after selection: `l[x]`, `l[x]+1`, `lx+2`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifecheck.extract.interpreter.cells import Cells
from lifecheck.extract.interpreter.headings import Heading, read_heading
from lifecheck.extract.interpreter.numbers import Kind

_COLUMN = re.compile(
    r"(?P<scale>1,?000)?(?P<letter>[lqpd])\(?(?:(?P<select>\[x(?:-(?P<back>\d+))?\])|x)(?:\+(?P<on>\d+))?\)?"
)


class Duration(NamedTuple):
    heading: Heading
    years_on: int
    """The age that a figure is for, less the age in its row."""
    name: str


def durations(headings: Sequence[Heading]) -> dict[int, Duration]:
    """The columns of a select table; none unless one is headed with brackets and one with a later year."""
    texts = (re.sub(r"[\s_{}$]", "", heading.text).replace("−", "-") for heading in headings)
    found = {at: match for at, text in enumerate(texts) if (match := _COLUMN.fullmatch(text))}
    if not any(one["select"] for one in found.values()) or not any(one["on"] for one in found.values()):
        return {}
    columns = {}
    for at, one in found.items():
        heading = (
            headings[at]
            if headings[at].settled
            else replace(read_heading(f"{one['scale'] or ''}{one['letter']}x"), text=headings[at].text)
        )
        on = int(one["on"] or 0)
        columns[at] = Duration(
            heading, on - int(one["back"] or 0), f"duration {on}" if one["select"] else "ultimate"
        )
    return columns


def attained(labels: Cells, years_on: int) -> Cells:
    """Ages at selection as the ages that are reached so many years on."""
    if not years_on:
        return labels
    whole = labels.kinds == Kind.SMALL
    texts = labels.texts.copy()
    texts[whole] = [str(int(age) + years_on) for age in labels.values[whole]]
    return replace(labels, texts=np.where(whole, texts, ""), values=labels.values + years_on)
