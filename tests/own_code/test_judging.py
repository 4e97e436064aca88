"""A user's function is judged cell by cell, within what the rounding of its inputs allows."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest

from lifecheck import api
from support.own_code import CODE, DECIMALS, HMD, life_table, published, rates, write_published

TABLE = published()


def judged(function, table=TABLE, **options):
    return api.check(table, function=function, **{"inputs": "mx", **options})


def found(audit, *severities):
    return [one for one in audit.findings if one.severity in (severities or ("error", "warning"))]


def counts_of(audit, level="from-printed"):
    return audit.tables[0].levels[level].counts


def with_cell(age, column, text):
    table = TABLE.copy()
    table.loc[age, column] = text
    return table


def test_correct_code_passes_in_a_few_calls_where_equal_digits_would_fail():
    calls = []
    audit = judged(lambda table: calls.append(table.copy()) or life_table(table))
    cells = counts_of(audit)
    assert (found(audit), cells.unchecked, len(calls)) == ([], len(TABLE), 8)
    assert cells.within_rounding > 50
    assert list(calls[0].columns) == ["age", "width", "sex", "mx"]
    assert (calls[0].age.dtype.kind, calls[0].width.iloc[-1], calls[0].sex[0]) == ("i", np.inf, "male")
    assert max(np.abs(call.mx - TABLE.mx.astype(float)).max() for call in calls) < 0.0000050001


def test_what_a_function_writes_into_its_frame_reaches_no_other_call():
    def untidy(table):
        made = life_table(table).copy()
        assert (table.shape[1], table.index.name) == (4, None)
        table.loc[0, ["age", "mx", "sex"]] = 99, 1.0, "other"
        table["extra"], table.index.name = 1, "row"
        return made

    assert found(api.check(TABLE, TABLE, published(sex="female"), function=untidy, inputs="mx")) == []


@pytest.mark.parametrize(("wrong", "column"), [("with_coale_demeny", "ax"), ("with_exponential", "qx")])
def test_a_wrong_step_is_found_where_it_first_shows(wrong, column):
    first = found(judged(HMD[wrong]))[0]
    assert (first.code, first.severity, first.level, first.column) == (
        "regeneration",
        "error",
        "from-printed",
        column,
    )
    assert first.age == 0 or column == "qx"
    assert "but your code gives" in api.message(first)
    assert "votre code" in api.message(first, "fr")


def test_a_wrong_ax_is_named_before_the_survivors_that_it_moves():
    def wrong(table):
        made = life_table(table)
        return made.assign(ax=made.ax.mask(made.age == 3, 0.4), lx=made.lx.mask(made.age > 3, made.lx * 0.99))

    assert [(one.column, one.age) for one in found(judged(wrong))] == [("ax", 3)]


def test_the_tolerance_is_all_that_rounding_allows_and_no_more():
    """One survivor more than the lowest rates can leave is a failure."""
    lowest = pd.DataFrame({"age": range(len(TABLE)), "sex": "male", "mx": TABLE.mx.astype(float) - 0.000005})
    most = round(life_table(lowest).lx[20])
    for lx, failed in ((most, 0), (most + 1, 1)):
        assert counts_of(judged(life_table, with_cell(20, "lx", str(lx)))).failed == failed


def test_code_that_smooths_needs_the_second_round_and_passes():
    def smoothed(table):
        mx = table.mx.to_numpy().copy()
        mx[3:-3] = np.convolve(mx, np.array([-2, 3, 6, 7, 6, 3, -2]) / 21, "valid")
        return pd.DataFrame({"age": table.age, "qx": mx / (1 + mx / 2)})

    # Each unrounded rate lies at the end of its rounding that raises qx at age 10 the most.
    printed = TABLE.mx.astype(float).to_numpy()
    pull = np.zeros(len(printed))
    pull[7:14] = [-1, 1, 1, 1, 1, 1, -1]
    qx = smoothed(pd.DataFrame({"age": range(len(printed)), "mx": printed + 0.0000049 * pull})).qx
    table = TABLE[["age", "mx"]].assign(qx=qx.map("{:.8f}".format))
    assert counts_of(judged(smoothed, table)).failed == 0
    table.loc[10, "qx"] = f"{qx[10] + 0.0000003:.8f}"
    assert counts_of(judged(smoothed, table)).failed == 1


def test_an_input_that_is_handed_back_proves_nothing_and_one_that_is_replaced_is_compared():
    assert counts_of(judged(lambda table: life_table(table).assign(mx=table.mx))).unchecked == len(TABLE)
    audit = judged(lambda table: life_table(table).assign(mx=np.where(table.age < 30, table.mx, 0.5)))
    assert [(one.column, one.age) for one in found(audit)] == [("mx", 30)]


def test_a_column_that_is_left_out_is_named_once_and_fails_under_strict(tmp_path):
    file = write_published(tmp_path / "tables.csv")
    [warning] = found(judged(lambda table: life_table(table).drop(columns="ex"), file))
    assert api.message(warning) == "your code does not give ex, so that was not compared, in 2 tables"
    assert not judged(lambda table: life_table(table).drop(columns="ex"), file, strict=True).ok


@pytest.mark.parametrize("hole", [np.nan, np.inf, None])
def test_a_missing_number_fails(hole):
    audit = judged(lambda table: life_table(table).assign(ex=hole))
    assert [(one.code, one.column, one.age) for one in found(audit)] == [("code-no-number", "ex", 0)]


def test_cells_that_a_missing_input_leaves_open_are_not_checked():
    audit = judged(life_table, with_cell(30, "mx", "F"))
    assert [(one.code, one.severity, one.age) for one in found(audit)] == [("code-unchecked", "warning", 30)]
    assert counts_of(audit).checked > 0


@pytest.mark.parametrize(
    "reshaped",
    [
        lambda made: made.set_index("age"),
        lambda made: made[::-1],
        lambda made: made.to_dict("list"),
        lambda made: made.assign(note="text").convert_dtypes(),
        lambda made: pd.concat([made, made[-1:].assign(age=200)]),
    ],
)
def test_the_output_may_have_other_shapes(reshaped):
    assert counts_of(judged(lambda table: reshaped(life_table(table)))) == counts_of(judged(life_table))


def test_a_function_may_write_into_its_argument():
    def in_place(table):
        made = life_table(table)
        table["mx"] *= 0
        table.loc[0, "age"] = 99
        return made.assign(age=range(len(made)))

    assert judged(in_place).ok


def to_significant_digits(made):
    return made.map(lambda number: float(f"{number:.6g}"))


@pytest.mark.parametrize(
    ("rounded", "said"),
    [
        (lambda made: made.round(DECIMALS), ("code-rounds", "note")),
        (lambda made: made.round({name: n + 1 for name, n in DECIMALS.items()}), ("code-rounds", "note")),
        (lambda made: made.round({"ex": 1}), ("code-unchecked", "warning")),
        (to_significant_digits, ("code-unchecked", "warning")),
    ],
)
def test_rounded_output_is_noticed_and_still_judged(rounded, said):
    audit = judged(lambda table: rounded(life_table(table)))
    assert audit.ok
    assert [(one.code, one.severity) for one in audit.findings if one.code.startswith("code-")] == [said]
    assert not judged(lambda table: rounded(HMD["with_exponential"](table))).ok


def test_a_constant_of_the_method_is_not_taken_for_a_rounded_number():
    audit = judged(lambda table: pd.DataFrame({"age": table.age, "ax": np.where(table.age == 0, 0.1, 0.5)}))
    assert (found(audit, "error")[0].column, found(audit, "error")[0].age) == ("ax", 0)


@pytest.mark.parametrize("m0", [0.019998, 0.020002])
def test_a_jump_within_the_rounding_is_named_and_both_sides_pass(m0):
    def stepped(table):
        return life_table(table, a0=lambda m0, sex: 0.1 if m0 < 0.02 else 0.3)

    [warning] = found(judged(stepped, published(stepped, m0=m0)))
    assert warning.code == "code-jumps"
    assert "as mx at age 0 goes from 0.019995 to 0.020005" in api.message(warning)
    assert found(judged(stepped, published(stepped, m0=0.0201))) == []


def test_two_answers_to_one_input_are_refused_but_floating_point_noise_is_not():
    def drifting(step):
        calls = itertools.count()
        return lambda table: life_table(table.assign(mx=table.mx * (1 + step * next(calls))))

    with pytest.raises(api.InputError, match=r"table male: .* two answers to one input: qx at age 0"):
        judged(drifting(1e-7))
    assert judged(drifting(1e-15)).ok


def test_two_inputs_and_a_column_that_is_no_life_table_function():
    def from_qx_and_ax(table):
        lx = 100_000 * np.cumprod(np.r_[1, 1 - table.qx[:-1]])
        return {"age": table.age, "lx": lx, "Lx": lx * (1 - (1 - table.ax) * table.qx)}

    assert judged(from_qx_and_ax, inputs=["qx", "ax"]).ok
    with_own = TABLE.assign(loading=TABLE.mx)
    assert judged(lambda table: life_table(table.assign(mx=table.loading)), with_own, inputs="loading").ok


def from_qx(table):
    lx = 100_000 * np.cumprod(np.r_[1, 1 - table.qx[:-1]])
    return {"age": table.age, "lx": lx, "dx": lx * table.qx}


def test_verify_puts_the_code_in_place_of_the_folders_method_and_keeps_its_errata():
    audit = api.verify("statcan-2006/2a", "statcan-2006/1a", function=from_qx, inputs="qx")
    assert audit.ok
    assert (audit.sources[0].levels, audit.sources[0].publication.method) == (
        ["identities", "from-printed"],
        "from_qx",
    )


def test_only_the_cells_that_depend_on_a_withheld_input_are_left_unchecked():
    def filling(table):
        return life_table(table.fillna({"mx": 0.5}))

    withheld = with_cell(30, "mx", "x")
    for function in (life_table, filling):
        assert [(one.code, one.severity) for one in found(judged(function, withheld))] == [
            ("code-unchecked", "warning")
        ]
    assert found(judged(HMD["with_coale_demeny"], withheld), "error")[0].age == 0
    no_survivors = judged(lambda table: life_table(table).assign(lx=np.nan), withheld)
    assert [one.code for one in found(no_survivors, "error")] == ["code-no-number"]


def test_a_table_without_the_inputs_is_not_checked():
    audit = api.check(TABLE, TABLE.drop(columns="mx"), function=life_table, inputs="mx")
    assert [one.code for one in found(audit)] == ["not-checked"]


PIPELINE = CODE.parents[2] / "docs" / "examples" / "pipeline"
COUNTS = {"deaths": PIPELINE / "frozen" / "counts.csv", "population": PIPELINE / "frozen" / "counts.csv"}
FROM_COUNTS = f"{PIPELINE / 'make_tables.py'}:life_table"


def test_from_counts_a_failure_is_the_codes_and_not_put_down_to_revised_counts():
    audit = api.check(PIPELINE / "published.csv", function=FROM_COUNTS, **COUNTS)
    assert counts_of(audit, "from-counts") == api.Counts(exact=120)
    audit = api.check(
        PIPELINE / "published.csv", function=lambda t: {"age": t.age, "qx": t.deaths / t.population}, **COUNTS
    )
    assert {(one.code, one.level) for one in found(audit, "error")} == {("regeneration", "from-counts")}


def test_a_folder_stores_counts_for_a_users_code(tmp_path):
    api.extract(PIPELINE / "published.csv", out=tmp_path / "ours", **COUNTS)
    assert counts_of(api.verify(tmp_path / "ours", function=FROM_COUNTS), "from-counts").exact == 120
    assert "--function" in api.message(found(api.verify(tmp_path / "ours"))[0])


def test_what_a_function_prints_stays_out_of_the_json(lifecheck, tmp_path):
    (tmp_path / "helper_of_mine.py").write_text((CODE / "hmd.py").read_text())
    (tmp_path / "mine.py").write_text("from helper_of_mine import life_table\nprint('loading')\n")
    function = f"{tmp_path / 'mine.py'}:life_table"
    run = lifecheck(
        "check",
        write_published(tmp_path / "t.csv"),
        "--function",
        function,
        "--inputs",
        "mx",
        "--format",
        "json",
    )
    assert (run.code, json.loads(run.out)["ok"], run.err) == (0, True, "loading\n")


@pytest.mark.parametrize("population", ["USA.f", "LUX.m", "ISL.f"])
def test_a_sample_of_the_human_mortality_database(corpus, population, tmp_path):
    lines = corpus(f"with-method/hmd-v6/{population}ltper_1x1.txt").read_text().splitlines(keepends=True)
    years = {"1838", "1902", "1933", "1960", "1990", "2019"}
    (tmp_path / "some.txt").write_text(
        "".join([*lines[:3], *(one for one in lines if one.split()[:1] and one.split()[0] in years)])
    )
    tables = api.extract(tmp_path / "some.txt").tables
    assert found(api.check(*tables, function=life_table, inputs="mx")) == []
    for wrong in ("with_coale_demeny", "with_exponential"):
        first = found(judged(HMD[wrong], tables[-1]), "error")[0]
        assert first.age == 0 or wrong == "with_exponential"


def test_the_survival_ratio_is_judged_and_gated_like_any_column():
    def with_ratio(table):
        made = life_table(table)
        return made.assign(Sx=made.Lx.shift(-1) / made.Lx)

    table = TABLE.assign(Sx=with_ratio(rates()).Sx.map("{:.5f}".format))[:-2]
    wrong = table.assign(Sx=table.Sx.mask(table.index == 20, "0.50000"))
    assert "Sx" in api.diff(table, wrong).impact.columns
    audit = judged(lambda given: with_ratio(given)[["age", "Sx"]].assign(Sx=0.5), table)
    assert found(audit, "error")[0].column == "Sx"
