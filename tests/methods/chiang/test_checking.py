"""`check --method chiang`, on tables that a producer's own code made from invented wards."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from lifecheck import api
from lifecheck.methods.chiang.limits import read_header

WARDS = Path(__file__).parents[2] / "faults" / "build" / "healthy-ward.csv"


def counts_of(ward):
    rows = pd.read_csv(WARDS, dtype={"age": str}).query("region == @ward")
    return rows.groupby("age", sort=False, as_index=False)[["deaths", "population"]].sum()


COUNTS = counts_of("Ward 06")


def theirs(counts=COUNTS, z=1.96, open_term=1.0, f_at_1=0.5):
    """The method in the test's own arithmetic, with room for the mistakes that a producer could make."""
    deaths = counts["deaths"].to_numpy()
    m = deaths / counts["population"].to_numpy()
    n, f = np.array([1, 4, *[5] * 18]), np.array([0.1, f_at_1, *[0.5] * 18])
    q = np.append((n * m / (1 + n * (1 - f) * m))[:-1], 1)
    lx = 1e5 * np.cumprod(np.append(1, 1 - q[:-1]))
    lived = np.append((n * lx * (1 - (1 - f) * q))[:-1], lx[-1] / m[-1])
    ex = np.cumsum(lived[::-1])[::-1] / lx
    terms = (lx * ((1 - f) * n + np.append(ex[1:], 0))) ** 2 * q**2 * (1 - q) / np.maximum(deaths, 1e-9)
    terms[-1] = open_term * lx[-1] ** 2 / (deaths[-1] * m[-1] ** 2)
    se = np.sqrt(np.cumsum(terms[::-1])[::-1]) / lx
    columns = {"mx": m.round(6), "qx": q.round(6), "lx": lx.round(), "Lx": lived.round()}
    years = {"ex": ex, "SE": se, "Lower CI": ex - z * se, "Upper CI": ex + z * se}
    return pd.DataFrame(
        {"age": counts["age"], **columns, **{name: one.round(3) for name, one in years.items()}}
    )


def check(table, counts=COUNTS, **options):
    return api.check(table, method="chiang", deaths=counts, population=counts, **options)


def errors(audit):
    return [(one.code, one.level, one.column) for one in audit.findings if one.severity == "error"]


def test_a_right_table_passes_and_its_limits_count_as_tested():
    audit = check(theirs(), strict=True, fail_on="passed-over")

    assert (audit.ok, audit.passed_over) == (True, ())
    assert audit.sources[0].counts("from-counts") == (8 * 20 - 1, 0, 0, 1, 0)  # The radix is an input.
    assert "columns-ignored" not in [one.code for one in audit.findings]


def test_public_health_englands_example_passes_as_it_is(corpus):
    example = corpus("with-method/phe-chiang-example.csv")
    audit = check(example, example)

    assert audit.ok
    assert audit.sources[0].counts("from-counts").checked == 60
    assert [item.name for item in audit.passed_over] == ["population"]


@pytest.mark.parametrize(
    ("mistake", "first"),
    [
        ({"open_term": 0}, ("from-counts", "SE")),
        ({"open_term": 0.8}, ("from-counts", "SE")),
        ({"z": 2}, ("from-counts", "Lower CI")),
        ({"f_at_1": 0.1}, ("from-printed", "Lx")),
    ],
)
def test_a_mistake_in_the_method_fails(mistake, first):
    counts = COUNTS.assign(deaths=COUNTS["deaths"] + 3)
    assert errors(check(theirs(counts, **mistake), counts))[0][1:] == first


def test_one_wrong_limit_is_named_in_every_report(lifecheck, tmp_path):
    table = theirs()
    table.loc[14, "Upper CI"] += 0.002
    table.to_csv(tmp_path / "table.csv", index=False)
    COUNTS.to_csv(counts := tmp_path / "counts.csv", index=False)
    given = ("--method", "chiang", "--deaths", counts, "--population", counts)
    run = lifecheck("check", tmp_path / "table.csv", *given, "--report", tmp_path / "report.html")

    assert run.code == 1
    assert "age 65-69, column Upper CI" in run.out
    assert "Upper CI" in (tmp_path / "report.html").read_text(encoding="utf-8")
    lifecheck("extract", tmp_path / "table.csv", "--out", tmp_path / "folder", *given)
    assert "age 65-69, column Upper CI" in lifecheck("verify", tmp_path / "folder").out


def test_one_more_death_fails():
    assert not check(theirs(), COUNTS.assign(deaths=COUNTS["deaths"] + (COUNTS["age"] == "60-64"))).ok


def test_the_confidence_comes_from_the_header_or_else_the_setting():
    table = theirs(z=1.644854)

    assert not check(table).ok
    assert check(table, settings={"confidence": 90}).ok
    assert check(table.rename(columns={"Lower CI": "lower90", "Upper CI": "upper90"})).ok
    assert not check(table.rename(columns={"Lower CI": "lower95"}), settings={"confidence": 90}).ok
    assert check(theirs(z=2), settings={"z": 2}).ok


def test_the_rounding_of_counts_is_carried_through():
    exact = COUNTS.assign(population=COUNTS["population"] / 7.3)
    exact = exact.assign(population=exact["population"] * 2)

    assert check(theirs(exact), exact.round(1)).ok
    assert not check(theirs(exact), exact.assign(population=exact["population"] + 0.3).round(1)).ok


def test_margins_and_coefficients_of_variation_are_tested():
    table = theirs()
    table = table[["age", "lx", "ex"]].assign(me_ex=(table["Upper CI"] - table["ex"]).round(1))
    assert check(table).sources[0].counts("from-counts").checked == 59
    assert check(table).ok
    assert errors(check(table.assign(me_ex=table["me_ex"] + 0.2))) == [
        ("regeneration", "from-counts", "me_ex")
    ]
    with_cv = table.assign(cv_ex=(100 * theirs()["SE"] / table["ex"]).round(1))
    assert check(with_cv).ok
    assert not check(with_cv.assign(cv_ex=2 * with_cv["cv_ex"])).ok


def test_figures_that_the_rules_would_withhold_are_tested_and_warned_of():
    small = counts_of("Ward 01")
    audit = check(theirs(small), small, settings={"min_population": 10_000})

    assert audit.ok
    warned = [one.params["case"] for one in audit.findings if one.code == "chiang-not-suppressed"]
    assert warned == ["small-population", "too-wide"]


def test_counts_that_give_no_table_leave_it_not_checked():
    audit = check(theirs(), COUNTS.assign(deaths=COUNTS["deaths"].mask(COUNTS["age"] == "90+", 0)))

    (finding,) = [one for one in audit.findings if one.code == "not-checked"]
    assert "nobody died at 90 and over" in api.message(finding)
    assert len(audit.passed_over) == 3


@pytest.mark.parametrize("without", [[], ["mx"]])
def test_without_counts_the_printed_rates_are_the_inputs(without):
    right, wrong = (theirs(f_at_1=f, counts=COUNTS.assign(deaths=COUNTS["deaths"] + 30)) for f in (0.5, 0.4))
    audit = api.check(right.drop(columns=without), method="chiang")

    assert audit.ok
    assert audit.sources[0].counts("from-printed").checked >= 58
    assert not api.check(wrong.drop(columns=without), method="chiang").ok


@pytest.mark.parametrize("confidence", [95, 99.8])
def test_what_build_writes_passes(lifecheck, tmp_path, confidence):
    out = tmp_path / "tables.csv"
    lifecheck(
        "build", "chiang", "--from", WARDS, "--years", "2015-2019", "--confidence", confidence, "--out", out
    )
    audit = check(out, WARDS)

    assert audit.ok
    assert [result.levels["from-counts"].counts.checked for result in audit.tables[1:]] == [219, 219]


@pytest.mark.parametrize(
    ("header", "meaning"),
    [
        ("lower95", ("lower", 95)),
        ("uppercl", ("upper", None)),
        ("upper99_8cl", ("upper", 99.8)),
        ("Lower CI 95.0 limit", ("lower", 95)),
        ("Life expectancy, 90% upper confidence limit", ("upper", 90)),
        ("LCI", ("lower", None)),
        ("se(ex)", ("se", None)),
        ("Var(ex)", ("variance", None)),
        ("Borne inférieure de l'IC à 95 %", ("lower", 95)),
        ("qx lower", None),
        ("SE of qx", None),
        ("HLE lower CI", None),
        ("Lower age", None),
        ("population", None),
    ],
)
def test_only_a_header_about_ex_is_taken_for_its_precision(header, meaning):
    assert read_header(header) == meaning


def test_limits_of_a_probability_under_a_bare_header_are_passed_over():
    table = theirs()
    audit = check(table.assign(**{"Lower CI": (0.9 * table["qx"]).round(6)}))

    assert audit.ok
    assert [item.name for item in audit.passed_over] == ["Lower CI"]


@pytest.mark.parametrize("widths", [[1] * 20, [1, 4, *[5] * 18]])
def test_ax_may_be_in_shares_or_in_years(widths):
    ax = np.array([0.1, *[0.5] * 18, np.nan]) * widths

    assert check(theirs().assign(ax=ax)).ok
    assert not check(theirs().assign(ax=ax * 0.8)).ok
