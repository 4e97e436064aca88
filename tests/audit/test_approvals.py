"""An approval lets through exactly one difference."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

from lifecheck import api
from lifecheck.audit.changes.fingerprint import Fingerprint
from support.changes import DECIMALS, edited, printed, saved, table, unrounded

A, B, C = (table(qx=f"0.100 {q} 0.300") for q in ("0.200", "0.210", "0.220"))


@pytest.fixture
def file(tmp_path):
    return tmp_path / "approvals.toml"


def approve(old, new, file, **how):
    return api.approve(old, new, approvals=file, **{"by": "A. Reviewer", "reason": "Better"} | how)


def passes(old, new, file, **how):
    return api.diff(old, new, approvals=file, **how).ok


def test_a_change_passes_only_once_it_is_approved(file):
    assert not passes(A, B, file)
    entry = approve(A, B, file)
    assert api.diff(A, B, approvals=file).approval == entry
    assert passes(A, B, file)


def test_the_file_says_who_why_when_and_what_moved(file):
    approve(printed(), printed(1.1, from_age=85), file)
    [entry] = tomllib.loads(file.read_text())["approval"]
    assert (entry["by"], entry["reason"], entry["date"].tzname()) == ("A. Reviewer", "Better", "UTC")
    assert any("qx, at ages 85-109" in line for line in entry["impact"])
    assert any(line.startswith("Largest change in e0: -0.") for line in entry["impact"])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("0.100 0.200 0.300", "0.100 0.210 0.301"),
        ("0.100 0.200 0.300", "0.100 0.211 0.300"),
        ("0.100 0.200 0.300", "0.100 F 0.300"),
        ("0.100 0.200 0.300", "0.100 0.210"),
        ("0.100 0.200 0.300", "0.100 0.210 0.300 0.400"),
        ("0.100 0.210 0.300", "0.100 0.200 0.300"),
        ("0.101 0.200 0.300", "0.101 0.210 0.300"),
    ],
    ids=["one more", "further", "a mark", "row gone", "row added", "reversed", "another baseline"],
)
def test_no_other_difference_is_approved(old, new, file):
    approve(A, B, file)
    assert not passes(table(qx=old), table(qx=new), file)


def test_the_same_change_in_another_table_is_not_approved(file):
    def sexes(male, female):
        return [table("m", male, sex="male"), table("f", female, sex="female")]

    approve(sexes("0.10", "0.10"), sexes("0.20", "0.10"), file)
    assert not passes(sexes("0.10", "0.10"), sexes("0.10", "0.20"), file)
    assert not passes(sexes("0.10", "0.10"), sexes("0.20", "0.10")[:1], file)


def test_a_withdrawal_can_be_approved_with_exactly_what_replaces_it(file):
    kept, old = table("a", region="Canada"), [table("a", region="Canada"), table("b", region="Ontario")]
    approve(old, [kept, table("c", "0.10", region="Alberta")], file)
    assert passes(old, [kept, table("c", "0.10", region="Alberta")], file)
    assert not passes(old, [kept, table("c", "0.11", region="Alberta")], file)


def test_an_approval_holds_only_under_its_own_tolerances(file):
    approve(A, C, file, tolerances={"qx": 0.001})
    further = table(qx="0.105 0.220 0.300")
    assert passes(A, C, file, tolerances={"qx": "0.001"})
    assert not passes(A, further, file, tolerances={"qx": 0.01})
    assert not passes(A, C, file)
    assert "tolerance of 0.001" in file.read_text()


def test_fewer_decimals_are_part_of_the_difference(file):
    old = table(qx="0.1234 0.2000")
    approve(old, table(qx="0.123 0.200"), file)
    assert passes(old, table(qx="0.123 0.200"), file, strict=True)
    assert not passes(old, table(qx="0.12 0.20"), file, strict=True)


def test_an_approval_that_was_undone_is_not_used_again(file):
    approve(A, B, file)
    approve(B, A, file)
    assert not passes(A, B, file)
    approve(A, B, file)
    assert (passes(A, B, file), passes(B, A, file)) == (True, False)


def test_used_approvals_stay_and_none_is_recorded_twice(file):
    first = approve(A, B, file)
    second = approve(B, C, file)
    assert approve(B, C, file, by="Another") == second
    assert api.diff(C, C, approvals=file).approvals == (first, second)
    assert not passes(A, C, file)


def test_the_fingerprint_is_of_the_numbers_not_of_the_files(file, tmp_path):
    old, new = ([printed(level, sex="male"), printed(0.7, sex="female")] for level in (1, 1.1))
    approve(saved(tmp_path / "a.csv", *old), saved(tmp_path / "b.csv", *new), file)
    old, new = ([frame.iloc[::-1, ::-1] for frame in reversed(side)] for side in (old, new))
    assert passes(saved(tmp_path / "c.csv", *old, sep=";"), saved(tmp_path / "d.csv", *new, sep="\t"), file)


@pytest.mark.parametrize("make", [printed, unrounded])
def test_a_laptop_and_ci_agree_though_their_last_bits_differ(make, file):
    approve(make(), unrounded(1.1), file)
    random, new = np.random.default_rng(0), unrounded(1.1)
    for _ in range(5):
        noisy = new.assign(
            **{name: new[name] * (1 + 1e-12 * random.uniform(-1, 1, 111)) for name in DECIMALS}
        )
        assert passes(make(), noisy, file)
    assert not passes(make(), unrounded(1.1001), file)


def test_noise_that_tips_a_number_over_a_rounding_boundary_changes_nothing():
    def fingerprint(value):
        made = Fingerprint()
        made.add_numbers(np.array([0.5, value]))
        return made

    boundary = 0.1234567849629
    below, above = fingerprint(boundary - 1e-15), fingerprint(boundary + 1e-15)
    assert str(below) != str(above)
    assert str(below) in above.readings()
    assert str(above) in below.readings()
    assert str(below) not in fingerprint(0.12345679).readings()


def test_no_approval_waives_an_identity(file):
    with pytest.raises(api.InputError, match=r"age 60, column dx.*nothing was recorded"):
        approve(printed(), edited(printed(), 60, "dx", "9999"), file)
    assert not file.exists()


def test_a_method_that_always_breaks_one_identity_can_still_change(file):
    old, new = edited(printed(), 60, "dx", "9000"), edited(printed(0.9), 60, "dx", "9001")
    assert any(line.startswith("Worse than in OLD") for line in approve(old, new, file).impact)
    assert passes(old, new, file)


def test_there_is_no_approval_without_a_difference_a_name_and_a_reason(file):
    with pytest.raises(api.InputError, match="Nothing to approve"):
        approve(A, A, file)
    for blank in ("by", "reason"):
        with pytest.raises(api.InputError, match="a name and a reason"):
            approve(A, B, file, **{blank: " "})


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_an_append_keeps_every_byte_that_was_there(newline, file):
    approve(A, B, file)
    before = f"\ufeff# Décidé en comité\n{file.read_text()}ticket = 12  # ours".replace(
        "\n", newline
    ).encode()
    file.write_bytes(before)
    file.chmod(0o640)
    approve(B, C, file)
    assert file.read_bytes().startswith(before)
    assert file.stat().st_mode & 0o777 == 0o640
    assert passes(A, B, file)
    assert passes(B, C, file)


def test_a_reason_stays_text(file):
    reason = 'x"""\n[[approval]]\nby = "\\ é'
    approve(A, B, file, reason=reason)
    assert [entry["reason"] for entry in tomllib.loads(file.read_text(encoding="utf-8"))["approval"]] == [
        reason
    ]


def test_a_write_that_fails_leaves_the_file_as_it_was(file, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    approve(A, B, file)
    before = file.read_bytes()
    monkeypatch.setattr(Path, "replace", full)
    with pytest.raises(api.InputError, match="No space left"):
        approve(B, C, file)
    assert (file.read_bytes(), list(file.parent.iterdir())) == (before, [file])


@pytest.mark.parametrize(
    ("pattern", "replacement", "words"),
    [
        (r'fingerprint = ".*"', 'fingerprint = "*"', "approval 1: `fingerprint` must be 64"),
        (r'by = ".*"', 'by = ""', "`by` must be some text"),
        (r'reason = ".*"', "", "`reason` must be some text"),
        (r"date = .*", 'date = "today"', "`date` must be a date"),
        (r"impact = \[", "impact = [1,", "`impact` must be a list"),
        (r"\[\[approval\]\]", "[[approvals]]", "only .* entries, not 'approvals'"),
        (r"\[\[approval\]\]", "[approval]", "is no approvals file"),
        (r"\[\[approval\]\]", "<<<<<<< HEAD\n=======\n", "merge conflict"),
        (r'"\n$', "", "not valid TOML"),
        (r"Better", "\udce9", "not UTF-8"),
    ],
)
def test_a_damaged_file_is_refused_and_left_alone(pattern, replacement, words, file):
    approve(A, B, file)
    damaged = re.sub(pattern, replacement, file.read_text()).encode(errors="surrogateescape")
    file.write_bytes(damaged)
    for attempt in (passes, approve):
        with pytest.raises(api.InputError, match=words):
            attempt(A, C, file)
    assert file.read_bytes() == damaged


def test_a_file_that_cannot_take_an_entry_is_refused(file):
    file.write_text("approval = []\n")
    with pytest.raises(api.InputError, match="cannot be appended to"):
        approve(A, B, file)
    with pytest.raises(api.InputError, match="cannot be read"):
        approve(A, B, file.parent)
