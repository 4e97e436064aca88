"""Demographic arithmetic on NumPy arrays: age on the last axis, any number of tables at once.

A name is public if it is in an `__all__`: this one, or that of a recipe in `lifecheck.engine.methods`.
"""

from lifecheck.engine.andreev_kingkade import andreev_kingkade_a0
from lifecheck.engine.arrays import EngineError
from lifecheck.engine.coale_demeny import west_ax
from lifecheck.engine.coale_kisker import coale_kisker_mx
from lifecheck.engine.columns import LifeTable, assemble, person_years, survivors
from lifecheck.engine.compression import abridge, compress
from lifecheck.engine.graduation import karup_king
from lifecheck.engine.heligman_pollard import heligman_pollard_qx
from lifecheck.engine.kannisto import fit_kannisto, kannisto_mx
from lifecheck.engine.lexis import Triangles
from lifecheck.engine.observed import Observed
from lifecheck.engine.rates import greville_ax, mx_from_qx, qx_from_mx
from lifecheck.engine.rounding import round_half_up, sirken_round
from lifecheck.engine.variance import ex_variance, qx_variance

__all__ = [
    "EngineError",
    "LifeTable",
    "Observed",
    "Triangles",
    "abridge",
    "andreev_kingkade_a0",
    "assemble",
    "coale_kisker_mx",
    "compress",
    "ex_variance",
    "fit_kannisto",
    "greville_ax",
    "heligman_pollard_qx",
    "kannisto_mx",
    "karup_king",
    "mx_from_qx",
    "person_years",
    "qx_from_mx",
    "qx_variance",
    "round_half_up",
    "sirken_round",
    "survivors",
    "west_ax",
]
