"""Chapter 2. The identities.

The columns come from one another, so a table says most things twice. An identity is an equation between
cells that holds in every life table, whatever the method behind it. `lifecheck check` tests them all, and
needs nothing but the table. Each test works one out in these rows of Table 2a, then spoils a cell to see
`api.check` object. docs/rules.md lists the identities.

    age       qx       px     lx    dx     Lx      Tx    ex
     85  0.11135  0.88865  32136  3578  30347  176904  5.50
     86  0.12268  0.87732  28558  3504  26806  146557  5.13

The equations cited below:

    (27.3.1)  l(x+1) = lx - dx
    (29.2)    Tx = Lx + T(x+1)
    (31)      px = 1 - qx
"""

from lifecheck import api


def test_the_published_table_keeps_every_identity():
    """`api.show` gives a list of published tables. As a DataFrame, this one has age 85 in row 85."""
    table = api.show("statcan-2006/2a")[0].to_frame()

    assert table.loc[85, ["age", "lx", "dx"]].tolist() == [85, 32_136, 3_578]
    assert api.check(table).ok


def test_survivors_less_deaths_are_next_years_survivors():
    """Equation 27.3.1: lx - dx = l(x+1)."""
    assert 32_136 - 3_578 == 28_558

    table = api.show("statcan-2006/2a")[0].to_frame()
    table.loc[85, "dx"] = 3_587
    assert [found.code for found in api.check(table).findings if found.severity == "error"] == ["deaths"]


def test_the_years_to_live_fall_by_the_years_just_lived():
    """Equation 29.2: Tx - Lx = T(x+1)."""
    assert 176_904 - 30_347 == 146_557

    table = api.show("statcan-2006/2a")[0].to_frame()
    table.loc[85, "Lx"] = 30_374
    errors = [found.code for found in api.check(table).findings if found.severity == "error"]
    assert errors == ["person-years"]


def test_everyone_either_dies_or_survives():
    """Equation 31: px + qx = 1."""
    assert round(0.88865 + 0.11135, 5) == 1

    table = api.show("statcan-2006/2a")[0].to_frame()
    table.loc[85, "px"] = 0.88856
    assert [found.code for found in api.check(table).findings if found.severity == "error"] == ["complement"]


def test_pitfall_a_table_can_keep_every_identity_and_still_be_wrong():
    """Girls who are given the boys' table lose 5 years of life (Tables 2b and 2a), and no identity notices.

    Only a comparison does: with a method (chapters 6 and 7), or with another table (chapter 13).
    """
    assert round(82.03 - 76.92, 2) == 5.11

    girls_by_mistake = api.show("statcan-2006/2a")[0].to_frame().assign(sex="female")
    assert api.check(girls_by_mistake).ok
    assert not api.diff("statcan-2006/2b", girls_by_mistake).ok
