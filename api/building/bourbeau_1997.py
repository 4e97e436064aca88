"""`lifecheck build bourbeau-1997`: a life table from 18 probabilities of dying."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from lifecheck.audit.settings import settings_from
from lifecheck.engine.arrays import EngineError
from lifecheck.engine.compression import compress
from lifecheck.engine.methods import bourbeau_1997 as recipe
from lifecheck.extract.files import Source, read_documents
from lifecheck.extract.grid import Document
from lifecheck.reference.ages import read_label
from lifecheck.reference.errors import InputError
from lifecheck.reference.golden import computed_table
from lifecheck.reference.table import Floats, Identity, Table

__all__ = ["build_bourbeau_1997"]

_METHOD = "bourbeau-1997"
_END = 85
_WANTED = "Give the columns age and qx, with one row for each of the ages 0, 1, 5, 10, ..., 80."


def build_bourbeau_1997(
    source: Source, sex: str, *, complete: bool = False, settings: Mapping[str, object] | None = None
) -> Table:
    """The abridged or complete table that Bourbeau, Légaré and Émond (1997) would make of these quotients.

    `source` is a file or a DataFrame with the columns `age` and `qx`: the probabilities of dying, per unit,
    at ages 0, 1-4, 5-9, ..., 80-84. The method uses no older group, so those are passed over. `sex` is
    `male` or `female`. Raises `InputError` if the quotients are unusable or the law does not fit them.
    """
    chosen = settings_from(recipe.Settings, settings, _METHOD)
    if sex not in ("male", "female"):
        raise InputError(f"The method {_METHOD} has no constants for the sex {sex!r}. Choose male or female.")
    document = _only_document(source)
    fit = recipe.fit_law(_quotients(document), chosen)
    if not fit.converged:
        raise InputError(
            f"{document.file}: the fit of the Heligman-Pollard law to ages 0 to 84 did not converge. It has "
            "no minimum where mortality lacks a hump in early adulthood, or rises too fast at the last ages. "
            "Check the quotients, or use `lifecheck build table`, which does not smooth them."
        )
    try:
        table = recipe.complete_table(recipe.yearly_qx(fit.parameters, sex, chosen), sex, chosen)
    except EngineError as error:
        raise InputError(f"{document.file}: {error} Check the quotients and the settings.") from None
    if complete:
        ages, columns = np.arange(len(table.lx)), recipe.print_complete(table)
    else:
        ages = recipe.ABRIDGED_AGES
        columns = recipe.print_abridged(compress(table, ages), chosen)
    inhabited = columns["lx"] > 0
    widths = np.diff(ages, append=ages[-1] + 1 if complete else np.inf)
    printed = {name: (values[inhabited], recipe.DECIMALS[name]) for name, values in columns.items()}
    identity = Identity(sex=sex, kind="complete" if complete else "abridged")
    return computed_table(f"{_METHOD}-{sex}", identity, ages[inhabited], widths[inhabited], printed)


def _only_document(source: Source) -> Document:
    documents = read_documents(source)
    document = next(documents)
    if isinstance(document, InputError):
        raise document
    if len(document.grids) != 1 or next(documents, None) is not None:
        raise InputError(
            f"{document.file}: the source has several files, sheets or pages. Give one. {_WANTED}"
        )
    return document


def _quotients(document: Document) -> Floats:
    grid = document.grids[0]
    lines = zip(grid.lines.tolist(), grid.cells.tolist(), strict=True)
    rows = iter((line, [cell.strip() for cell in cells]) for line, cells in lines if "".join(cells).strip())
    headers = ([cell.lower() for cell in cells] for _, cells in rows)
    header = next((names for names in headers if "age" in names and "qx" in names), None)
    if header is None or header.count("qx") > 1:
        raise InputError(f"{document.file}: no header names the columns age and qx, once each. {_WANTED}")
    found: dict[float, float] = {}
    for line, cells in rows:
        place = f"{document.file}, line {line}"
        age = _group_start(cells[header.index("age")], place)
        if age in found:
            raise InputError(
                f"{place}: age {age:g} comes twice. Give the quotients of one table and one sex."
            )
        if age < _END:
            found[age] = _probability(cells[header.index("qx")], f"{place}: qx at age {age:g}")
    if missing := [str(age) for age in recipe.QUOTIENT_AGES if age not in found]:
        raise InputError(f"{document.file}: there is no quotient at age {', '.join(missing)}. {_WANTED}")
    return np.array([found[age] for age in recipe.QUOTIENT_AGES])


def _group_start(text: str, place: str) -> float:
    label = read_label(text)
    if label is not None and label.start >= _END:
        return label.start
    if label is not None and label.start in recipe.QUOTIENT_AGES and not label.open:
        end = recipe.ABRIDGED_AGES[np.searchsorted(recipe.ABRIDGED_AGES, label.start) + 1]
        if label.end in (None, end - 1, end):
            return label.start
    raise InputError(f"{place}: {text!r} is not one of the method's age groups. {_WANTED}")


def _probability(text: str, what: str) -> float:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not 0 < value < 1:
        hint = " Divide quotients per 1,000 by 1,000." if 1 < value <= 1000 else ""
        raise InputError(
            f"{what} is {repr(text) if text else 'missing'}, and must be above 0 and below 1.{hint}"
        )
    return value
