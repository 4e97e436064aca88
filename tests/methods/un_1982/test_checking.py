"""`verify un-1982` and `check --method un-1982`."""

import shutil

import numpy as np
import pandas as pd
import pytest

from lifecheck.api import InputError, check, extract, verify
from lifecheck.audit.protocol import Case
from lifecheck.engine import coale_demeny
from lifecheck.engine.methods.un_1982 import Model
from lifecheck.engine.methods.un_1982_constants import PATTERNS
from lifecheck.methods.table.building import build_table
from lifecheck.methods.un_1982.building import build_un_1982
from lifecheck.methods.un_1982.checking import METHOD, PrintedUnSettings
from lifecheck.reference.folder import bundled
from lifecheck.reference.golden import golden_text

PAGE_34, PAGE_82 = "un-1982/annex-1-page-34", "un-1982/mortpak-1988-page-82"


def from_printed(audit):
    return audit.tables[0].levels["from-printed"].counts


def errors(audit):
    return [finding for finding in audit.findings if finding.severity == "error"]


@pytest.fixture(scope="module")
def frame():
    """A table that follows the method, with no sex stated."""
    return (
        build_un_1982("chilean", "female", 52.5)[0]
        .to_frame()
        .drop(columns=["age", "width", "role"])
        .rename(columns={"label": "age"})
    )


@pytest.mark.golden
def test_page_34_follows_from_the_constants_with_e0_as_its_only_input():
    counts = from_printed(verify(PAGE_34))
    assert (counts.exact, counts.within_rounding, counts.unchecked, counts.failed) == (67, 8, 1, 0)


@pytest.mark.golden
def test_mortpaks_example_follows_from_its_17_closed_rates():
    counts = from_printed(verify(PAGE_82))
    assert (counts.exact, counts.within_rounding, counts.unchecked, counts.failed) == (14, 5, 17, 0)


def test_the_goldens_are_what_the_extractor_reads_in_the_sources():
    publication = bundled("un-1982")
    for table in publication.tables.values():
        assert golden_text(extract(publication.folder / table.file).tables[0]) == golden_text(table)


def test_verify_says_that_the_pages_are_second_hand_and_what_nothing_checks(lifecheck):
    result = lifecheck("verify", "un-1982")
    assert result.code == 0
    assert "second-hand" in result.out
    assert "No printed figure checks Annexes II, III, IV or V." in result.out


def test_the_bounds_hold_every_set_of_constants_that_rounds_to_the_published_ones():
    publication = bundled("un-1982")
    settings = PrintedUnSettings(pattern="latin-american", e0=35)
    case = Case("page", publication.tables["annex-1-page-34"], settings, {}, publication)
    expected = METHOD.regenerate([case], "from-printed")[0].columns["mx"]
    model = Model.published("latin-american", "male")
    first, second = np.random.default_rng(0).choice([-4.99e-6, 4.99e-6], (2, 200, 18))
    mx = Model(model.pattern + first, model.component + second, "male").table(35).table.mx
    assert ((expected.low <= mx) & (mx <= expected.high)).all()
    assert (np.ptp(mx, axis=0) > (expected.high - expected.low) / 2).all()


@pytest.mark.parametrize("settings", [{"tail_ax": "midpoint"}, {"fitted_groups": 5}])
@pytest.mark.parametrize("page", [PAGE_34, PAGE_82])
def test_another_closure_fails_both_pages(page, settings):
    assert from_printed(verify(page, settings=settings)).failed


def test_a_slip_in_the_fourth_decimal_of_a_constant_fails(monkeypatch):
    logits = list(PATTERNS["latin-american"]["male"])
    logits[10] += 1e-4
    monkeypatch.setitem(PATTERNS["latin-american"], "male", tuple(logits))
    assert from_printed(verify(PAGE_34)).failed


def test_another_separation_factor_at_age_0_fails(monkeypatch):
    monkeypatch.setitem(coale_demeny._FACTORS, "male", coale_demeny._FACTORS["female"])
    assert from_printed(verify(PAGE_34)).failed


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("e0 = 35\n", "", "needs both of the settings pattern and e0"),
        ("e0 = 35\n", "e0 = 20\n", "from 35 to 75"),
    ],
)
def test_a_model_table_with_damaged_settings_is_refused(tmp_path, old, new, message):
    manifest = shutil.copytree(bundled("un-1982").folder, tmp_path / "copy") / "publication.toml"
    manifest.write_text(manifest.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        verify(manifest.parent)


def test_a_table_that_ends_at_80_is_no_model_table():
    (finding,) = errors(verify(PAGE_82, settings={"pattern": "general", "e0": 50}))
    assert "ends with the ages 85+" in finding.params["reason"]


@pytest.mark.parametrize("settings", [{}, {"pattern": "chilean", "e0": 52.5}])
def test_a_users_table_passes_by_its_own_qx_or_as_a_model_table(frame, settings):
    audit = check(frame, method="un-1982", settings={"sex": "female", **settings})
    assert audit.ok
    assert from_printed(audit).exact > 60


def test_a_sound_table_with_midpoints_for_ax_fails_the_method(frame):
    other = (
        build_table(frame[["age", "mx"]], sex="female")[0].to_frame().drop(columns=["age", "width", "role"])
    )
    other = other.rename(columns={"label": "age"})
    assert check(other).ok
    assert not check(other, method="un-1982", settings={"sex": "female"}).ok


@pytest.mark.parametrize(
    ("dropped", "settings", "case"), [([], {}, "sex"), (["qx", "mx"], {"sex": "male"}, "input")]
)
def test_a_table_that_lacks_an_input_is_said_not_to_be_compared(frame, dropped, settings, case):
    audit = check(frame.drop(columns=dropped), method="un-1982", settings=settings)
    assert [one.params["case"] for one in audit.findings if one.code == "un-not-regenerated"] == [case]


def test_the_method_makes_no_table_by_single_years():
    (table,) = extract(pd.DataFrame({"age": ["0", "1", "2+"], "qx": [0.1, 0.2, 1]})).tables
    assert METHOD.settings_type(table) is None
