"""Preparing deaths and populations: unknowns, open groups and imputation."""

from collections.abc import Sequence

import numpy as np

from lifecheck.engine.arrays import Bools, EngineError, Floats, Ints
from lifecheck.engine.columns import ratio


def shares(counts: Floats, axis: int = -1, otherwise: Floats | float = np.nan) -> Floats:
    """Each count's share of their sum, or `otherwise` where there is nothing to share.

    >>> shares(np.array([[1.0, 3.0], [0.0, 0.0]]), otherwise=0.5)
    array([[0.25, 0.75],
           [0.5 , 0.5 ]])
    """
    parts = ratio(counts, counts.sum(axis=axis, keepdims=True))
    return np.where(np.isnan(parts), otherwise, parts)


def spread_unknown_sex(known: Floats, unknown: Floats) -> Floats:
    """Share deaths of unknown sex as the known ones of their age are shared, or else those of all ages.

    `known` has the sexes on its last axis but one. Statistics Canada (84-538-X), input data.

    >>> spread_unknown_sex(np.array([[30.0, 0.0], [10.0, 0.0]]), np.array([8.0, 4.0]))
    array([[36.,  3.],
           [12.,  1.]])
    """
    at_all_ages = shares(known.sum(axis=-1, keepdims=True), -2, 0.5)
    return known + unknown[..., None, :] * shares(known, -2, at_all_ages)


def spread_unknown_age(known: Floats, unknown: Floats | float) -> Floats:
    """Share deaths of unknown age, one count per table, as the known ones are shared.

    Statistics Canada (84-538-X), input data.

    >>> spread_unknown_age(np.array([10.0, 30.0]), 4.0)
    array([11., 33.])
    """
    if np.any((known.sum(axis=-1) == 0) & (unknown > 0)):
        raise EngineError("no age is known, so the counts of unknown age cannot be shared out")
    counts: Floats = known + np.asarray(unknown)[..., None] * shares(known, otherwise=0.0)
    return counts


def census_weights(census_years: Sequence[int], year: int) -> Floats:
    """How much each census counts in a year: the two around it by their nearness, or else the nearest alone.

    The years ascend. Statistics Canada (84-538-X), note 3.

    >>> census_weights([2006, 2011, 2016], 2013)
    array([0. , 0.6, 0.4])
    """
    return np.array([np.interp(year, census_years, alone) for alone in np.eye(len(census_years))])


def split_open_group(total: Floats | float, censuses: Floats, weights: Floats) -> Floats:
    """Split an open group's population by the weighted proportions of censuses, which have a row each.

    Statistics Canada (84-538-X), note 3.

    >>> split_open_group(100.0, np.array([[9.0, 1.0], [16.0, 4.0]]), np.array([0.6, 0.4]))
    array([86., 14.])
    """
    parts: Floats = np.asarray(total)[..., None] * (weights @ shares(censuses))
    return parts


def impute(own: Floats, needed: Bools, donors: Sequence[Floats]) -> tuple[Floats, Ints]:
    """Where a value is needed, take that of the first donor that has one above zero.

    Also gives each value's donor, counted from 1; 0 where it stays. Statistics Canada (84-538-X), table 1.

    >>> region, nation = np.array([0.2, 0.2, 0.0]), np.array([0.3, 0.3, 0.3])
    >>> impute(np.array([0.1, 0.0, 0.0]), np.array([False, True, True]), [region, nation])
    (array([0.1, 0.2, 0.3]), array([0, 1, 2]))
    """
    values, source = own, np.zeros(own.shape, dtype=np.int64)
    for number, donor in enumerate(donors, start=1):
        taken = needed & (source == 0) & (donor > 0)
        values, source = np.where(taken, donor, values), np.where(taken, number, source)
    return values, source
