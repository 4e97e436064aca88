"""Names that change places over unchanged figures are a change; tables that change places with their names are none."""

import pytest

from lifecheck import api
from support.changes import FINNISH, printed

LOW, HIGH = (printed(level).to_csv(index=False) for level in (1, 1.3))


def unread(factor):
    bands = enumerate(["alpha", "beta", "gamma", "delta", "epsilon"], 1)
    return "band,foo,bar\n" + "".join(
        f"{band},{factor * n * 1.37:.2f},{factor * n * 2.11:.2f}\n" for n, band in bands
    )


def written(folder, name, text):
    (folder / name).mkdir()
    (folder / name / "tables.csv").write_text(text, encoding="utf-8")
    return folder / name / "tables.csv"


def errors(diff):
    return {one.code for one in diff.findings if one.severity == "error"}


@pytest.mark.parametrize(
    ("lead", "second_line", "first", "second"),
    [
        (LOW + "\nTable 2. Other figures\n", "", unread(1), unread(2)),
        (LOW + "\n", "per head\n", unread(1), unread(2)),
        ("", "koko väestö\n", LOW, HIGH),
        ("Table 1. Life tables\n", "koko väestö\n", LOW, HIGH),
    ],
    ids=["unread, one caption", "unread, two lines", "life tables", "life tables, one caption"],
)
def test_tables_go_by_the_subheading_that_tells_them_apart(lead, second_line, first, second, tmp_path):
    def file(name, *parts):
        return written(tmp_path, name, lead + "\n".join(f"{sub}\n{second_line}{body}" for sub, body in parts))

    old = file("old", ("Pohjoinen", first), ("Etelä", second))
    assert "moved" in errors(api.diff(old, file("swapped", ("Etelä", first), ("Pohjoinen", second))))
    assert api.diff(old, file("reordered", ("Etelä", second), ("Pohjoinen", first)), strict=True).ok


def test_keys_that_differ_by_case_are_different_keys_when_both_occur(tmp_path):
    def file(name, *groups):
        first, second = (printed(level, group=group).to_csv(index=False) for group, level in groups)
        return written(tmp_path, name, first + second.partition("\n")[2])

    old = file("old", ("Aa", 1), ("aa", 1.3))
    assert "moved" in errors(api.diff(old, file("swapped", ("aa", 1), ("Aa", 1.3))))
    assert api.diff(old, file("reordered", ("aa", 1.3), ("Aa", 1)), strict=True).ok


@pytest.mark.parametrize("stored", [False, True])
def test_unknown_headers_that_change_places_fail_until_that_is_approved(stored, lifecheck, tmp_path):
    def file(name, **headers):
        return written(tmp_path, name, printed().rename(columns=FINNISH | headers).to_csv(index=False))

    old, new = file("old"), file("new", lx="kuolleet", dx="elossa")
    if stored:
        assert lifecheck("extract", old, "--out", tmp_path / "reference").code == 0
        old = tmp_path / "reference"
    run = lifecheck("diff", old, new)
    assert (run.code, 'were headed "elossa", and are now headed "kuolleet"' in run.out) == (1, True), run.out
    approvals = tmp_path / "approvals.toml"
    api.approve(old, new, approvals=approvals, by="A test", reason="Meant")
    assert api.diff(old, new, approvals=approvals, strict=True).ok
    assert errors(api.diff(old, file("other", Lx="yhteensä", Tx="vuodet"), approvals=approvals)) == {
        "header-moved"
    }
    assert api.diff(old, written(tmp_path, "translated", LOW), strict=True).ok
