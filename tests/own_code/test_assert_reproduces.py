"""The assertion that a user's function gives the published tables."""

import pytest

from lifecheck import api
from lifecheck.api.testing import assert_reproduces, published_tables
from support.own_code import HMD, life_table, published, write_published


def without_ex(table):
    return life_table(table).drop(columns="ex")


def test_any_kind_of_reference_passes_with_right_code_and_fails_with_wrong(tmp_path):
    file = write_published(tmp_path / "tables.csv")
    api.extract(file, out=tmp_path / "ours")
    of_file, of_folder = published_tables(file), published_tables(tmp_path / "ours")
    for reference in (file, tmp_path / "ours", published(), of_file, of_file[0], of_folder[0]):
        assert_reproduces(life_table, reference, inputs="mx")
        with pytest.raises(
            AssertionError, match=r"(?s)^with_coale_demeny does not reproduce .*age 0, column"
        ):
            assert_reproduces(HMD["with_coale_demeny"], reference, inputs="mx")


def test_the_columns_that_are_named_must_be_returned():
    assert_reproduces(without_ex, published(), inputs="mx", columns=["lx"])
    with pytest.raises(AssertionError, match="your code does not give ex"):
        assert_reproduces(without_ex, published(), inputs="mx", columns=["lx", "ex"])
    with pytest.raises(api.InputError, match="'e0'"):
        assert_reproduces(life_table, published(), inputs="mx", columns="e0")


def test_a_table_that_the_function_was_not_tried_on_fails():
    with pytest.raises(AssertionError, match="not checked"):
        assert_reproduces(life_table, [published(), published().drop(columns="mx")], inputs="mx")


def test_a_misprint_is_not_blamed_on_the_function_and_an_erratum_excuses_it(tmp_path):
    table = published()
    right, table.loc[20, "ex"] = table.ex[20], "99.99"
    with pytest.raises(AssertionError, match="is itself inconsistent"):
        assert_reproduces(without_ex, table, inputs="mx")
    api.extract(table, out=tmp_path)
    (tmp_path / "errata.csv").write_text(
        f"table,label,column,printed,should_be,levels,evidence\nmale,20,ex,99.99,{right},identities,Tx / lx\n"
    )
    assert_reproduces(life_table, published_tables(tmp_path)[0], inputs="mx")
