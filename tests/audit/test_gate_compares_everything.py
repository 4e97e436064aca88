"""The gate needs no understanding to compare: other columns, skipped rows and unread tables count like the rest."""

import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from lifecheck import api
from lifecheck.api.testing import assert_tables_match
from lifecheck.reference.folder import bundled_folders
from support.changes import codes, edited, printed, saved

FAULTS = Path(__file__).parents[1] / "faults" / "gate"
RELEASED = Path(__file__).parents[1] / "released" / "fe288d9" / "approved-with-other-columns"
CASES = {
    "r-headers-old r-headers-new": ("moved", "0.00471, and is now 0.00999"),
    "r-headers-old r-headers-columns-gone": ("column-gone", "Lx in 1 table"),
    "sign-keys-old sign-keys-swapped": ("moved", "in 2 of 2 tables"),
    "over85-old over85-new": ("moved", "Over 85"),
    "unread-column-old unread-column-new": ("moved", "ex_lower, at ages 0-85"),
    "unread-table-old unread-table-new": ("moved", "in 1 of 2 tables"),
    "unread-table-old good": ("table-gone", "Gone: 1 table"),
    "other-table-old other-table-new": ("moved", "Second"),
    "other-table-old good": ("table-gone", "Second"),
    "hale-old hale-gone-mx-added": ("column-gone", "Gone: HALE"),
    "resized-old resized-new": ("row-resized", "OLD's row 85+"),
    "good qx-now-per-1000": ("unit-changed", "qx was printed per 1, and is now printed per 1000"),
    "round-old round-new": ("moved", "qx was 0.10000, and is now 0.14000"),
    "zero-dropped-old zero-dropped-new": ("moved", "Then ax"),
    "a0-old a0-new": ("moved", "ax"),
}
BREAK_IDENTITIES = ("over85-new", "r-headers-new", "unread-table-new")  # Nothing approves that.
ONLY_UNDER_STRICT = ("row-resized", "unit-changed")


def files(case):
    return [FAULTS / f"{name}.csv" for name in case.split()]


def approve(old, new, folder, **how):
    api.approve(old, new, approvals=folder / "approvals.toml", by="A test", reason="Meant", **how)
    return folder / "approvals.toml"


def rewritten(source, target, *replacements):
    text = source.read_text(encoding="utf-8")
    for old, new in replacements:
        assert old in text
        text = new.join(text.rsplit(old, 1))
    target.parent.mkdir(exist_ok=True)
    target.write_text(text, encoding="utf-8")
    return target


def unread_only(path, *replacements):
    """A file that holds just a table that is no life table."""
    whole = FAULTS / "other-table-old.csv"
    life_table = whole.read_text(encoding="utf-8").partition("Table 2")[0]
    return rewritten(whole, path, (life_table, ""), *replacements)


@pytest.mark.parametrize("case", CASES)
def test_a_change_fails_until_it_is_approved(case, lifecheck, tmp_path):
    code, words = CASES[case]
    strict = ["--strict"] * (code in ONLY_UNDER_STRICT)
    run = lifecheck("diff", *files(case), *strict)
    assert (run.code, f"error[{code}]" in run.out, words in run.out) == (1, True, True), run.out
    assert api.diff(*files(case)).ok == bool(strict)
    if not case.endswith(BREAK_IDENTITIES):
        assert api.diff(*files(case), strict=True, approvals=approve(*files(case), tmp_path)).ok


def test_one_dropped_zero_does_not_make_a_column_coarser():
    found = api.diff(*files("zero-dropped-old zero-dropped-new"))
    assert ("110+", "ax", "1.38", "1.4") in [cell[2:] for cell in found.moved_cells()]
    assert "coarser-new" not in [finding.code for finding in found.findings]


@pytest.mark.parametrize(
    ("name", "figure", "header"),
    [("unread-column-old", ",69.31", "ex_lower"), ("other-table-old", ",77.01", "Speranza")],
)
def test_an_unknown_column_takes_a_tolerance_an_opt_out_and_an_exact_approval(name, figure, header, tmp_path):
    [old] = files(name)
    near, far = (rewritten(old, tmp_path / f"{digit}.csv", (figure, figure[:-1] + digit)) for digit in "23")
    assert [api.diff(old, new, tolerances={header: 0.01}).ok for new in (near, far)] == [True, False]
    assert api.diff(old, far, options=api.ReadOptions(columns={header: "ignore"})).ok
    assert api.diff(old, far, allow_changes=True).ok
    approvals = approve(old, near, tmp_path)
    assert [api.diff(old, new, approvals=approvals).ok for new in (near, far)] == [True, False]
    approve(near, old, tmp_path)
    assert not api.diff(old, near, approvals=approvals).ok  # Undone, so used up.
    with pytest.raises(AssertionError, match=f"{header} was"):
        assert_tables_match(near, old)
    assert_tables_match(near, old, columns=["lx", "ex"])
    with pytest.raises(AssertionError, match=f"{header} was"):
        assert_tables_match(near, old, columns=["lx", header])


def test_a_tolerance_names_a_header_with_commas(lifecheck, tmp_path):
    old = printed().assign(**{"annuity, i=3%": np.linspace(30, 1, 111).round(2)})
    sides = saved(tmp_path / "a.csv", old), saved(tmp_path / "b.csv", edited(old, 0, "annuity, i=3%", 30.01))
    assert lifecheck("diff", *sides).code == 1
    assert lifecheck("diff", *sides, "--tolerance", "annuity, i=3%=0.01").code == 0
    assert lifecheck("diff", *sides, "--tolerance", "ex=0.01,annuity, i=3%=1%").code == 0
    assert "annuity, i=3%" in lifecheck("diff", *sides, "--tolerance", "annuity=1").err


@pytest.mark.parametrize(("was", "now"), [("2026-01-05", "2026-01-06"), (41, 42), (0.03, 0.04)])
def test_a_constant_column_gives_a_note(was, now):
    old, new = printed().assign(run=was), printed().assign(run=now)
    for found in (api.diff(old, new, strict=True), api.diff(old, printed(), strict=True)):
        assert [(one.code, one.severity) for one in found.findings] == [("constant-changed", "note")]
    assert not api.diff(old, new, fail_on="constant").ok


def test_a_constant_column_that_comes_to_vary_has_moved():
    old = printed().assign(interest=0.03)
    assert codes(api.diff(old, edited(old, 40, "interest", 0.04))) == ["moved"]


def test_a_runs_date_does_not_undo_an_approval(tmp_path):
    old = printed().assign(run="2026-01-05", HALE=np.linspace(60, 1, 111).round(2))
    new = edited(old, 0, "HALE", 61)
    assert api.diff(old, new.assign(run="2026-02-01"), approvals=approve(old, new, tmp_path)).ok


def test_a_column_that_one_table_loses_has_gone(tmp_path):
    male, female = (
        printed(sex=sex).assign(HALE=np.linspace(60, 1, 111).round(2)) for sex in ("male", "female")
    )
    old, new = (
        saved(tmp_path / "a.csv", male, female),
        saved(tmp_path / "b.csv", male, female.assign(HALE="")),
    )
    assert not api.diff(old, new).ok


def test_a_lost_unread_table_fails_even_where_changes_are_allowed_and_a_new_one_is_a_note():
    whole, part = files("other-table-old good")
    assert codes(api.diff(whole, part, allow_changes=True)) == ["table-gone"]
    gained = api.diff(part, whole, strict=True)
    assert (gained.ok, codes(gained, "note")) == (True, ["table-added"])


def test_the_verdict_admits_what_was_neither_compared_nor_tested(lifecheck, tmp_path):
    assert "neither compared nor tested: 1 column." in lifecheck("diff", *files("good hale-old")).out
    for side in ("old", "new"):
        rewritten(FAULTS / "good.csv", tmp_path / side / "a.csv")
        (tmp_path / side / "scan.png").write_bytes(side.encode())
    sides = tmp_path / "old", tmp_path / "new"
    run = lifecheck("diff", *sides)
    assert (run.code, "warning[not-compared]" in run.out, "Passed over: " in run.out) == (0, True, True)
    assert "file-type" not in run.out
    assert [
        lifecheck("diff", *sides, "--fail-on", code).code for code in ("not-compared", "passed-over")
    ] == [1, 1]


def test_two_files_with_no_life_table_are_compared(tmp_path):
    old, same = unread_only(tmp_path / "old.csv"), unread_only(tmp_path / "same.csv")
    found = api.diff(old, same)
    assert (found.ok, "no-life-table" in codes(found, "warning")) == (True, True)
    assert codes(api.diff(old, unread_only(tmp_path / "new.csv", ("98002", "98003")))) == ["moved"]
    with pytest.raises(api.InputError, match="no life table"):
        api.diff(FAULTS / "good.csv", old)


@pytest.mark.parametrize("form", ["folder", "archive", "reference folder"])
def test_a_file_with_no_life_table_is_compared_among_others(form, tmp_path):
    for side, replacements in {"old": [], "same": [], "moved": [("98002", "98003")], "lost": None}.items():
        rewritten(FAULTS / "good.csv", tmp_path / side / "a.csv")
        if replacements is not None:
            unread_only(tmp_path / side / "b.csv", *replacements)
    old = tmp_path / "old"
    if form == "archive":
        old = shutil.make_archive(str(old), "zip", old)
    elif form == "reference folder":
        api.extract(old, out=(old := tmp_path / "reference"))
    found = [codes(api.diff(old, tmp_path / side)) for side in ("same", "moved", "lost")]
    assert found == [[], ["moved"], ["table-gone"]]


@pytest.mark.parametrize("name", ["over85", "unread-column", "other-table"])
def test_a_reference_folder_keeps_what_its_file_held(name, tmp_path):
    old, new = files(f"{name}-old {name}-new")
    api.extract(old, out=tmp_path / "reference")
    assert not api.diff(old, tmp_path / "reference", strict=True).fingerprint
    found = api.diff(tmp_path / "reference", new)
    assert (found.ok, found.fingerprint) == (False, api.diff(old, new).fingerprint)


@pytest.mark.parametrize("sign", ["%", " %", "‰"])
def test_another_column_that_gains_or_loses_a_sign_has_changed_its_unit(tmp_path, sign):
    frame = printed()
    shares = [f"{0.14 + row / 100:.2f}" for row in range(len(frame))]
    plain = saved(tmp_path / "plain.csv", frame.assign(disabled=shares))
    signed = saved(tmp_path / "signed.csv", frame.assign(disabled=[share + sign for share in shares]))
    for old, new in ((plain, signed), (signed, plain)):
        assert codes(api.diff(old, new, strict=True)) == ["unit-changed"]
    api.extract(signed, out=tmp_path / "reference")
    assert api.diff(tmp_path / "reference", signed, strict=True).ok


@pytest.mark.parametrize(
    ("was", "now"),
    [("Infant mortality: 11.9", "Infant mortality: 12.9"), ("Run on 2025-01-31", "Run on 2025-02-28")],
)
@pytest.mark.parametrize("layout", ["{line}\n\n{table}", "{table}\n{line}\n", "{table}{line}\n"])
def test_a_figure_among_words_that_changes_is_noted(tmp_path, was, now, layout):
    old, new = tmp_path / "old.csv", tmp_path / "new.csv"
    for path, line in ((old, was), (new, now)):
        path.write_text(layout.format(line=line, table=(FAULTS / "good.csv").read_text()))
    found = api.diff(old, new, strict=True)
    assert found.ok
    assert [one.params for one in found.findings if one.code == "wording-changed"] == [
        {"was": was, "now": now}
    ]
    assert "wording-changed" not in codes(api.diff(old, old), "note")


def test_a_line_of_data_among_the_text_is_compared_and_a_lone_year_is_noted(tmp_path):
    old = rewritten(
        FAULTS / "good.csv", tmp_path / "old.csv", ("age,qx", "Edition,2025\n\n\nNotes\n\n\nage,qx")
    )
    found = api.diff(old, rewritten(old, tmp_path / "new.csv", ("2025", "2026")))
    assert (found.ok, "text-changed" in codes(found, "note")) == (True, True)
    old = rewritten(old, old, ("Edition,2025", "Median age at death,80.13"))
    assert codes(api.diff(old, rewritten(old, tmp_path / "new.csv", ("80.13", "80.14")))) == ["moved"]


def test_a_list_of_bare_numbers_is_compared(tmp_path):
    old = rewritten(FAULTS / "good.csv", tmp_path / "old.csv", ("5.92\n", "5.92\n\nMorti\n640\n137\n181\n"))
    assert codes(api.diff(old, rewritten(old, tmp_path / "new.csv", ("\n181", "\n182")))) == ["moved"]


def test_a_bundled_publication_matches_its_source_auxiliary_tables_included():
    source = bundled_folders()["statcan-2006"] / "source-en.txt"
    found = api.diff(source, "statcan-2006")
    assert (found.ok, found.fingerprint, found.passed_over.figures_compared > 0) == (True, "", True)


def test_an_approval_of_the_first_release_covers_no_other_column(tmp_path):
    old, new, approvals = (RELEASED / name for name in ("old.csv", "new.csv", "approvals.toml"))
    assert api.diff(old, new, approvals=approvals, strict=True).ok
    also = rewritten(new, tmp_path / "new.csv", (",8925\n", ",8926\n"))
    assert not api.diff(old, also, approvals=approvals).ok


def test_an_approval_that_does_not_hold_a_width_passes_only_without_strict(tmp_path):
    old, new = printed(), printed(1.1)
    approvals, resized = approve(old, new, tmp_path), edited(new, 110, "age", "110")
    assert api.diff(old, resized, approvals=approvals).ok
    assert codes(api.diff(old, resized, approvals=approvals, strict=True)) == ["row-resized"]
    assert api.diff(old, resized, approvals=approve(old, resized, tmp_path), strict=True).ok


def test_every_format_shows_what_moved_outside_the_life_tables(lifecheck, tmp_path):
    [source] = files("other-table-old")
    old = rewritten(source, tmp_path / "old.csv", ("Speranza", "<b>Speranza"))
    sides = old, rewritten(old, tmp_path / "new.csv", (",77.01", ",77.02"))
    record = json.loads(
        lifecheck("diff", *sides, "--format", "json", "-v", "--report", tmp_path / "r.html").out
    )
    [changed] = record["passed_over"]["changed"]
    assert (record["changed"], [cell["new"] for cell in changed["cells"]]) == (True, ["77.02"])
    [failure] = ElementTree.fromstring(lifecheck("diff", *sides, "--format", "junit").out).iter("failure")
    assert "was 77.01, and is now 77.02" in failure.get("message")
    assert "was 77.01, and is now 77.02" in lifecheck("diff", *sides, "--format", "github").out
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<td class=m>77.02<i>77.01</i>" in page
    assert "<b>Speranza" not in page


def test_diff_takes_fail_on_and_ignore(lifecheck):
    sides = files("good qx-now-per-1000")
    run = lifecheck("diff", *sides, "--fail-on", "unit")
    assert (run.code, "Failed by --fail-on: 1 finding (unit-changed)" in run.out) == (1, True)
    run = lifecheck("diff", *sides, "--ignore", "unit")
    assert (run.code, "warning[" in run.out, "Ignored: 1 finding" in run.out) == (0, False, True)
    assert lifecheck("diff", *files("round-old round-new"), "--ignore", "moved").code == 2
