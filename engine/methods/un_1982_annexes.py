"""Annexes II to IV of the United Nations model life tables of 1982, from the tables of Annex I.

United Nations (1982), chapter VI. No printed figure of these annexes was at hand to check them.
"""

from dataclasses import dataclass

import numpy as np

from lifecheck.engine.arrays import EngineError, Floats
from lifecheck.engine.methods.un_1982 import WIDTH, UnTable
from lifecheck.engine.roots import bracketed_root
from lifecheck.engine.settings import CheckedSettings, setting

__all__ = [
    "BothSexesSettings",
    "ChildCurve",
    "TenYearSettings",
    "both_sexes_lx",
    "child_curve",
    "five_year_ratios",
    "ten_year_ratios",
]

# The model's tables have t2 between 0.006 and 1.
_LOG_T2 = (-15.0, 3.0)
_YOUNGER, _OLDER = np.arange(1.0, 5), np.arange(5.0, 10)


@dataclass(frozen=True)
class BothSexesSettings(CheckedSettings):
    """The choice in Annex II."""

    sex_ratio: float = setting(1.05, "Annex II: boys born for each girl.", bounds=(0.5, 2.0))


@dataclass(frozen=True)
class TenYearSettings(CheckedSettings):
    """The choice in Annex IV."""

    ten_year_ratios: str = setting(
        "five-year-groups",
        "Annex IV: who is followed for ten years. five-year-groups is 5L(x+10) / 5L(x), which fits the "
        "stated ages and open group. ten-year-groups is 10L(x+10) / 10L(x), as the chapter writes it. No "
        "published figure checks either.",
        choices=("five-year-groups", "ten-year-groups"),
        as_written="ten-year-groups",
    )


@dataclass(frozen=True, eq=False)
class ChildCurve:
    """The probability of dying within a year of age x, as ln q = -t1 (x + t2)^t3. One of each per table."""

    t1: Floats
    t2: Floats
    t3: Floats

    def qx(self, ages: Floats) -> Floats:
        """The curve's values, with age on the last axis."""
        qx: Floats = np.exp(-self.t1[..., None] * (ages + self.t2[..., None]) ** self.t3[..., None])
        return qx


def child_curve(qx: Floats) -> ChildCurve:
    """Annex II: the curve that gives back the first three of `qx`, those of ages 0, 1-4 and 5-9.

    >>> curve = child_curve(np.array([0.20429, 0.16631, 0.04790]))
    >>> np.round([curve.t1, curve.t2, curve.t3], 3)
    array([2.211, 0.416, 0.377])
    """
    q0, younger, older = np.moveaxis(qx[..., :3], -1, 0)

    def through(log_t2: Floats, log_q1: Floats) -> ChildCurve:
        t2 = np.exp(log_t2)
        t3 = np.log(log_q1 / np.log(q0)) / np.log1p(1 / t2)
        return ChildCurve(-np.log(q0) / t2**t3, t2, t3)

    def excess(curve: ChildCurve, ages: Floats, wanted: Floats) -> Floats:
        share: Floats = np.log1p(-curve.qx(ages)).sum(axis=-1) / np.log1p(-wanted)
        return share - 1

    def meeting_younger(log_t2: Floats) -> ChildCurve:
        # On a falling curve q1 is above an even share of 4q1, and below both 4q1 and q0.
        ends = np.log(1 - (1 - younger) ** (1 / len(_YOUNGER))), np.log(np.minimum(younger, q0))
        return through(
            log_t2, bracketed_root(lambda at: excess(through(log_t2, at), _YOUNGER, younger), *ends)
        )

    with np.errstate(all="ignore"):  # Probabilities on no such curve lead to NaN.
        ends = (np.full(q0.shape, end) for end in _LOG_T2)
        curve = meeting_younger(bracketed_root(lambda at: excess(meeting_younger(at), _OLDER, older), *ends))
    if not (curve.t3 > 0).all():
        raise EngineError(
            "No falling curve ln q = -t1 (x + t2)^t3 gives back the qx of ages 0, 1-4 and 5-9. Check them."
        )
    return curve


def both_sexes_lx(male_lx: Floats, female_lx: Floats, settings: BothSexesSettings | None = None) -> Floats:
    """Annex II: the survivors of boys and girls together, from tables with the same radix.

    >>> both_sexes_lx(np.array([1000.0, 795.0]), np.array([1000.0, 836.0]))
    array([1000.,  815.])
    """
    boys = (settings or BothSexesSettings()).sex_ratio
    return (boys * male_lx + female_lx) / (boys + 1)


def _five_year_Lx(made: UnTable) -> Floats:
    """Person-years of the closed groups, with ages 0 and 1-4 as one."""
    Lx = made.table.Lx
    return np.concatenate([Lx[..., :1] + Lx[..., 1:2], Lx[..., 2:-1]], axis=-1)


def _ratios(made: UnTable, lived: Floats, steps: int) -> Floats:
    """Births, then each entry of `lived` against the one so many groups later, then the open group."""
    table = made.table
    born = _five_year_Lx(made)[..., :steps].sum(axis=-1, keepdims=True) / (steps * WIDTH * table.lx[..., :1])
    oldest = table.Tx[..., -1:] / table.Tx[..., -1 - steps, None]
    return np.concatenate([born, lived[..., steps:] / lived[..., :-steps], oldest], axis=-1)


def five_year_ratios(made: UnTable) -> Floats:
    """Annex III: 5L0 / 5 l0 for births, 5L(x+5) / 5L(x) for x = 0, 5, ..., 75, then T85 / T80."""
    return _ratios(made, _five_year_Lx(made), 1)


def ten_year_ratios(made: UnTable, settings: TenYearSettings | None = None) -> Floats:
    """Annex IV: 10L0 / 10 l0 for births, one ratio for each x = 0, 5, ..., 70, then T85 / T75.

    With ten-year groups, x = 70 needs the person-years of ages 85-89: they come from the closing curve.
    """
    lived = _five_year_Lx(made)
    if (settings or TenYearSettings()).ten_year_ratios == "ten-year-groups":
        lived = lived + np.concatenate([lived[..., 1:], made.tail_Lx[..., :1]], axis=-1)
    return _ratios(made, lived, 2)
