"""`build table` applies the named assumptions that `identify` tests, extends by Kannisto's law, and abridges."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from lifecheck import api
from lifecheck.engine.assumptions import A0, AX

AGES = np.arange(91)
LOGISTIC = 1 / (1 + np.exp(10.5 - 0.105 * (np.arange(111) + 0.5)))
RATES = np.append(0.02, LOGISTIC[1:91] + 0.0004 * (AGES[1:] < 80) * (2 + np.sin(AGES[1:])))
LABELS = [*map(str, AGES[:-1]), "90+"]


def built(columns=None, **settings):
    frame = pd.DataFrame({"age": LABELS, **(columns or {"mx": RATES})})
    return api.build_table(frame, sex="female", settings=settings)[0]


@pytest.mark.parametrize("column", ["mx", "qx"])
@pytest.mark.parametrize(
    ("setting", "step", "name"), [*(("infant_ax", "a0", n) for n in A0), *(("ax", "ax", n) for n in AX)]
)
def test_identify_finds_each_assumption_that_build_applied(column, setting, step, name):
    table = built({column: RATES}, **{setting: name})
    found = api.identify(table).groups[0].steps[step]
    assert name in found.consistent
    assert (
        len(found.consistent) <= 2
    )  # The midpoint and a constant hazard, or the two forms of Coale and Demeny's.


def test_andreev_and_kingkade_give_a0():
    assert built(infant_ax="andreev-kingkade").values("ax")[0] == pytest.approx(
        0.04667 + 3.88089 * 0.02, abs=1e-6
    )


@pytest.mark.parametrize(
    "columns",
    [
        {"mx": RATES},
        {"qx": np.append((RATES / (1 + RATES / 2))[:-1], 1)},
        {"deaths": RATES * 1e6, "population": 1e6},
    ],
    ids=["mx", "qx", "counts"],
)
def test_the_extension_recovers_a_logistic_curve(columns):
    table = built(columns, open_age=110)
    assert table.rows.labels[-1] == "110+"
    assert table.values("mx")[80:] == pytest.approx(LOGISTIC[80:], abs=1e-6)
    assert api.check(table).ok


def test_abridging_keeps_survivors_and_life_expectancy():
    complete, abridged = built(), built(abridged=True)
    assert abridged.rows.labels[:3] == ("0", "1-4", "5-9")
    for column in ("lx", "Tx", "ex"):
        assert (
            abridged.values(column).tolist()
            == complete.values(column)[abridged.rows.ages.astype(int)].tolist()
        )
    assert api.check(abridged).ok


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"open_age": 110, "kannisto_fit_from": 89}, "needs 3 closed rows from age 89"),
        ({"open_age": 110, "kannisto_used_from": 95}, "cannot take over at age 95"),
        ({"kannisto_fit_from": 70}, "only with an open age"),
        ({"open_age": 110, "last_row": "closed"}, "Leave out --ex-beyond and last_row"),
    ],
)
def test_settings_that_admit_no_extension_are_refused(settings, message):
    with pytest.raises(api.InputError, match=message):
        built(**settings)


def test_counts_under_headers_that_run_their_words_together():
    tables = api.build_table(Path(__file__).parents[2] / "faults" / "build" / "areas.csv")
    assert [table.values("ex")[0] for table in tables] == [60, 35]
