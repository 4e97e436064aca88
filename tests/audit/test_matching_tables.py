"""Which table is compared with which?"""

import pytest

from lifecheck import api
from support.changes import codes, printed, saved, table

OTHER, THIRD = "0.1 0.2 0.3", "0.4 0.5 0.6"


def partners(old, new, **how):
    return {pair.old.id: pair.new.id for pair in api.diff(old, new, **how).pairs}


def test_tables_match_on_their_identity_in_either_language_and_any_order():
    english = [table("a", region="Nova Scotia", sex="male"), table("b", region="Quebec", sex="male")]
    french = [table("a", region="Québec", sex="hommes"), table("b", region="Nouvelle-Écosse", sex="hommes")]
    assert partners(english, french) == {"a": "b", "b": "a"}


def test_two_single_tables_match_each_other_with_a_note():
    found = api.diff(table(sex="male"), table(sex="female"))
    assert (found.ok, codes(found, "note")) == (True, ["identity-differs"])


def test_a_dropped_table_fails_and_an_added_one_is_a_note():
    both = [table("m", sex="male"), table("f", sex="female")]
    assert [(one.code, one.table) for one in api.diff(both, both[:1]).findings] == [("table-gone", "f")]
    found = api.diff(both[:1], both)
    assert (found.ok, codes(found, "note")) == (True, ["table-added"])


def test_an_added_table_does_not_make_up_for_one_that_has_gone():
    old = [table("a", region="Canada"), table("b", region="Ontario")]
    new = [table("a", region="Canada"), table("b", region="Alberta")]
    assert codes(api.diff(old, new, allow_changes=True)) == ["table-gone"]


def test_what_only_one_side_states_is_no_obstacle():
    old = [table("a", sex="male", region="Canada", period="2001"), table("b", sex="female", region="Canada")]
    assert partners(old, [table("x", sex="female"), table("y", sex="male")]) == {"a": "y", "b": "x"}


def test_a_table_that_could_be_either_of_two_matches_neither():
    old = [table("m", sex="male", region="Canada"), table("f", sex="female", region="Canada")]
    assert codes(api.diff(old, [table("x", region="Canada")])) == ["table-gone"] * 2


def test_match_compares_across_periods():
    old, new = (
        [table(sex + year, sex=sex, period=year) for sex in ("male", "female")] for year in ("2001", "2011")
    )
    assert partners(old, new) == {}
    assert partners(old, new[::-1], match="region,sex") == {
        "male2001": "male2011",
        "female2001": "female2011",
    }


def test_match_tells_kinds_apart_and_refuses_to_choose_among_periods():
    old = [table("c", sex="male", kind="complete"), table("i", sex="male", kind="infant")]
    new = [table(year, sex="male", kind="complete", period=year) for year in ("2011", "2012")]
    assert partners(old, new[:1], match=["sex"]) == {"c": "2011"}
    with pytest.raises(api.InputError, match=r"cannot tell which.*2011, 2012"):
        api.diff(old, new, match="sex")


def test_an_unknown_field_is_refused():
    with pytest.raises(api.InputError, match="'gender' is not one of region, sex"):
        api.diff(table(), table(), match="region,gender")


@pytest.mark.parametrize("levels", [(1, 1), (1, 1.1), (1.1, 1)])
def test_a_duplicate_cannot_stand_in_for_the_table_that_moved(levels, tmp_path):
    new = saved(tmp_path / "new.csv", *(printed(level, sex="male") for level in levels))
    with pytest.raises(api.InputError, match="nothing tells apart"):
        api.diff(printed(sex="male"), new)


def test_twins_on_both_sides_match_by_their_order_and_never_by_their_numbers():
    old = [table("t"), table("t-2", OTHER)]
    assert [finding.code for finding in api.diff(old, [table("t"), table("t-2", OTHER)]).findings] == [
        "paired-by-order"
    ]
    assert set(codes(api.diff(old, [table("t", OTHER), table("t-2")]))) == {"moved"}
    assert codes(api.diff([*old, table("t-3", THIRD)], old)) == ["table-gone"]


@pytest.mark.parametrize(
    "keys", [("<12 years", ">12 years"), ("-1 SD", "1 SD"), ("Pará", "Para"), ("≤5", "≥5")]
)
def test_keys_that_differ_by_a_sign_or_an_accent_are_different_when_both_occur(keys):
    old = [table("t", group=keys[0]), table("t-2", OTHER, group=keys[1])]
    reordered = [table("t", OTHER, group=keys[1]), table("t-2", group=keys[0])]
    swapped = [table("t", group=keys[1]), table("t-2", OTHER, group=keys[0])]
    assert api.diff(old, reordered).findings == ()
    assert set(codes(api.diff(old, swapped))) == {"moved"}
    assert [one.id for one in api.diff(old, old[1:]).gone] == ["t"]


def test_a_key_whose_sign_changed_is_another_key():
    old, new = ([table("a", group=key), table("b", OTHER, group="all")] for key in ("<12 years", ">12 years"))
    assert codes(api.diff(old, new)) == ["table-gone"]


def test_in_folders_tables_without_identity_match_on_their_files(tmp_path):
    for side, levels in {
        "old": {"a": 1, "b": 2},
        "swapped": {"a": 2, "b": 1},
        "other": {"a": 1, "c": 3},
    }.items():
        for name, level in levels.items():
            saved(tmp_path / side / f"{name}.csv", printed(level))
    assert codes(api.diff(tmp_path / "old", tmp_path / "swapped")) == ["moved", "moved"]
    assert codes(api.diff(tmp_path / "old", tmp_path / "other", allow_changes=True)) == ["table-gone"]


def test_a_second_file_with_the_same_identity_is_a_warning(tmp_path):
    for file, level in (("old/a", 1), ("new/a", 1), ("new/b", 1.1)):
        saved(tmp_path / f"{file}.csv", printed(level, sex="male"))
    assert codes(api.diff(tmp_path / "old", tmp_path / "new"), "warning") == ["table-added"]


def test_a_folder_named_like_a_reference_is_not_mistaken_for_it(tmp_path, monkeypatch):
    saved(tmp_path / "un-1982" / "a.csv", printed())
    monkeypatch.chdir(tmp_path)
    with pytest.raises(api.InputError, match=r"Write \./un-1982"):
        api.diff("un-1982", "un-1982")


@pytest.mark.parametrize(("new", "words"), [([], "one or more tables"), ([table(), table()], "same id")])
def test_unusable_tables_are_refused(new, words):
    with pytest.raises(api.InputError, match=words):
        api.diff(table(), new)
