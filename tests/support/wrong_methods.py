"""Plausible wrong methods. Each substitutes one function or constant of the engine, and none is a setting."""

import sys
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifecheck.engine import (
    coale_demeny,
    coale_kisker,
    columns,
    graduation,
    heligman_pollard,
    kannisto,
    lexis,
    makeham,
    rates,
    rounding,
    splines,
    variance,
    whole_lives,
)
from lifecheck.engine.methods import (
    bourbeau_1997,
    statcan_2006,
    statcan_2006_abridged,
    statcan_2006_counts,
    statcan_2006_infant,
    un_1982,
)


class Wrong(NamedTuple):
    name: str
    """As docs/gating.md lists it."""
    caught_by: str
    """Every level at which a regenerated cell fails, in the few tables that the test verifies."""
    right: object
    wrong: object
    """What takes the place of `right`. For a function, it is given the right one before its own arguments."""
    only_in: object = None

    def substitute(self, monkeypatch):
        def function(*arguments, **named):
            return self.wrong(self.right, *arguments, **named)

        ours = [module for name, module in sys.modules.items() if name.startswith("lifecheck.")]
        for module in [self.only_in] if self.only_in else ours:
            for name in [name for name, value in vars(module).items() if value is self.right]:
                monkeypatch.setattr(module, name, function if callable(self.right) else self.wrong)


def _exponential_qx(_, mx, width=1.0):
    return -np.expm1(-width * mx)


def _other_sex(sex):
    return np.where(np.asarray(sex) == "male", "female", "male")


def _with_factors(change):
    return lambda right, alive, separation, settings: right(alive, change(separation), settings)


def _stop_after_109(right, qx, *others):
    return right(np.where(np.arange(qx.shape[-1]) >= 109, 1, qx), *others)


def _lagrange():
    return np.array(
        [
            [
                -t * (t - 1) * (t - 2) / 6,
                (t * t - 1) * (t - 2) / 2,
                -(t + 1) * t * (t - 2) / 2,
                t * (t * t - 1) / 6,
            ]
            for t in (0.2, 0.4, 0.6, 0.8)
        ]
    )


_FIRST = np.arange(5) == 0
_SWAPPED_M110 = {"male": 0.8, "female": 1.0}
BOTH, PRINTED, FITTED, COUNTS = "from-printed, from-fitted", "from-printed", "from-fitted", "from-counts"

STATCAN_2006 = [
    Wrong("No Sirken rounding", FITTED, rounding.sirken_round, lambda _, table, decimals=0: table),
    Wrong(
        "F0 = 0.5",
        BOTH,
        statcan_2006.complete_person_years,
        _with_factors(lambda f: np.where(_FIRST, 0.5, f)),
    ),
    Wrong(
        "F0 + 0.002", FITTED, statcan_2006.complete_person_years, _with_factors(lambda f: f + 0.002 * _FIRST)
    ),
    Wrong(
        "F1 to F4 = 0.5",
        FITTED,
        statcan_2006.complete_person_years,
        _with_factors(lambda f: np.where(_FIRST, f, 0.5)),
    ),
    Wrong(
        "No curvature term in L2 to L4",
        FITTED,
        statcan_2006.complete_person_years,
        lambda right, alive, separation, settings: right(
            alive, separation, replace(settings, curvature_term=False)
        ),
    ),
    Wrong(
        "Equation 18 corrected to 3,584",
        BOTH,
        graduation.jenkins,
        lambda right, pivots, weights, power=1: right(
            pivots, np.where(weights == 3054, 3584, weights), power
        ),
    ),
    Wrong("Lagrange's weights for Karup and King's", BOTH, graduation.KARUP_KING, _lagrange()),
    Wrong(
        "Ages 5 and 6 on a straight line",
        BOTH,
        graduation.AGES_5_AND_6,
        np.array([[0, 2, 1, 0], [0, 1, 2, 0]]) / 3,
    ),
    Wrong("Pivots extended by a parabola, not a cubic", BOTH, graduation.NAGNUR, np.array([[0.0, 1, -3, 3]])),
    Wrong("The sexes' rates at age 110 swapped", BOTH, coale_kisker.RATE_AT_110, _SWAPPED_M110),
    Wrong(
        "Coale-Kisker a year late",
        FITTED,
        coale_kisker.coale_kisker_mx,
        lambda right, ages, *others: right(ages - 1, *others),
    ),
    Wrong("q = 1 − exp(−m) at the oldest ages", BOTH, rates.actuarial_qx, _exponential_qx),
    Wrong("The sums stop at age 109", BOTH, statcan_2006.complete_table, _stop_after_109),
    Wrong(
        "Variances interpolated with unsquared weights",
        BOTH,
        graduation.karup_king,
        lambda right, pivots, power=1: right(pivots),
    ),
    Wrong(
        "The variance of qx without its factor 1 − q",
        FITTED,
        variance.qx_variance,
        lambda right, qx, deaths: right(qx, deaths) / np.maximum(1 - qx, 1e-9),
    ),
    Wrong(
        "The variance of ex without the year of death",
        BOTH,
        variance.ex_variance,
        lambda right, table, variances, years_lost, *others: right(table, variances, 0.0, *others),
    ),
    Wrong(
        "Greville's slope fixed at 0.095",
        BOTH,
        statcan_2006_abridged.greville_slope,
        lambda right, mx: np.full_like(right(mx), 0.095),
    ),
    Wrong(
        "An infant's month of 30 days",
        BOTH,
        statcan_2006_infant.infant_durations,
        lambda right, settings: np.where(right(settings) == 1 / 12, 30 / 365, right(settings)),
    ),
]

BOURBEAU_1997 = [
    Wrong(
        "a0 = 0.5",
        BOTH,
        bourbeau_1997.years_lived,
        lambda _, alive, sex, settings: columns.person_years(alive, 1.0, 0.5),
    ),
    Wrong(
        "The other sex's a0", BOTH, coale_demeny.west_ax, lambda right, q0, sex: right(q0, _other_sex(sex))
    ),
    Wrong(
        "Heligman-Pollard's terms add up to q/p",
        BOTH,
        heligman_pollard.heligman_pollard_qx,
        lambda right, parameters, ages, form="unabr": right(parameters, ages, "odds"),
    ),
    Wrong(
        "Survivors not rounded each year",
        BOTH,
        whole_lives.whole_survivors,
        lambda _, *arguments: columns.survivors(*arguments),
    ),
    Wrong(
        "Deaths truncated, not rounded",
        BOTH,
        rounding.divide_half_up,
        lambda _, numerator, denominator: numerator // denominator,
    ),
    Wrong(
        "Coale-Kisker from age 80",
        BOTH,
        bourbeau_1997.yearly_qx,
        lambda right, law, sex, settings, *more: right(
            law, sex, replace(settings, coale_kisker_age=80), *more
        ),
    ),
    Wrong("Coale-Kisker aims at the other sex's rate", BOTH, coale_kisker.RATE_AT_110, _SWAPPED_M110),
    Wrong(
        "Least squares on absolute errors",
        PRINTED,
        heligman_pollard.GroupedFit,
        lambda right, edges, form, objective: right(edges, form, "absolute"),
        only_in=bourbeau_1997,
    ),
]

UN_1982 = [
    Wrong(
        "The other sex's factors under age 5",
        PRINTED,
        coale_demeny.west_ax,
        lambda right, q0, sex: right(q0, _other_sex(sex)),
    ),
    Wrong(
        "Mid-interval deaths for Greville's ax",
        PRINTED,
        rates.greville_ax,
        lambda _, mx, widths, *others: widths / 2 + 0 * mx,
    ),
    Wrong(
        "The closing curve fitted to 4 groups, not 6",
        PRINTED,
        makeham.fit_makeham,
        lambda right, values, ages: right(values[..., -4:], ages[-4:]),
    ),
    Wrong(
        "Mid-interval deaths inside the open group",
        PRINTED,
        un_1982._tail_years,
        lambda right, curve, ages, last_mx, rule: right(curve, ages, last_mx, "midpoint"),
    ),
]

# No published figure reaches these steps. The key is the baseline that they move.
FROM_COUNTS = {
    "statcan-2006-complete": [
        Wrong(
            "q = 1 − exp(−m) at the pivots",
            COUNTS,
            rates.actuarial_qx,
            _exponential_qx,
            only_in=statcan_2006_counts,
        ),
    ],
    "statcan-current-complete": [
        Wrong(
            "Kannisto refitted from age 85",
            COUNTS,
            kannisto.fit_kannisto,
            lambda right, ages, deaths, population: right(ages[5:], deaths[..., 5:], population[..., 5:]),
        ),
        Wrong(
            "A cubic spline",
            COUNTS,
            splines.spline_basis,
            lambda right, ages, knots, degree: right(ages, knots, 3),
        ),
        Wrong(
            "The Lexis triangles swapped in the separation factor",
            COUNTS,
            lexis.separation_factor,
            lambda right, lower, upper: right(upper, lower),
        ),
        Wrong(
            "Margins of 2 standard errors, not 1.96",
            COUNTS,
            variance.margin_of_error,
            lambda right, variances, factor: right(variances, 2.0),
        ),
    ],
}
