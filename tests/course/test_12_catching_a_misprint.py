"""Chapter 12. Catching a misprint.

A wrong cell breaks every identity that it is in, while its neighbours still agree with one another. So
lifecheck can ask which one cell, set free, would mend them all, and report that cause and not its symptoms.
It repairs nothing. The first two cases are real, though we cannot tell whether a wrong digit slipped in at
the printer's or in our transcript. reference/statcan-2006/errata.csv lists them, with the evidence.

    Table 1a        age     lx   dx       px       qx      Table 13a    age     lx    dx      Lx
            2 to 3 days  99725   20  0.99998  0.00020                   5-9  98555    68  492604
            3 to 4 days  99705   14  0.99986  0.00014                 10-14  98487   103  492500
                                                                      15-19  98384  1618  488173

The equations cited below:

    (27)      l(x+1) = lx - dx and dx = qx × lx
    (28.4.1)  Lx = 2.5 (lx + l(x+5)) + 5/24 (d(x+5) - d(x-5)), in a row of five years
    (31)      px = 1 - qx
    (45)      ex = Tx / lx
"""

from lifecheck import api


def test_the_neighbours_of_a_wrong_cell_give_back_its_value():
    """Equations 31 and 27: px is 1 - qx, and also the share that survives. Both say 0.99980, not 0.99998."""
    assert round(1 - 0.00020, 5) == round(99_705 / 99_725, 5) == 0.99980

    audit = api.check(api.show("statcan-2006/1a")[0].to_frame())
    [wrong] = [found for found in audit.findings if found.label == "2 to 3 days"]
    assert (wrong.column, wrong.printed, wrong.expected) == ("px", "0.99998", "0.99980")


def test_an_impossible_number_can_be_the_formulas_fault_and_no_misprint():
    """Equation 28.4.1 gives the 98,487 boys of Table 13a more than five years each, as deaths leap at 15."""
    assert round(2.5 * (98_487 + 98_384) + 5 / 24 * (1_618 - 68)) == 492_500
    assert 5 * 98_487 == 492_435

    audit = api.check(api.show("statcan-2006/13a")[0].to_frame())
    [wrong] = [found for found in audit.findings if found.label == "10 to 14 years"]
    assert (wrong.code, wrong.printed, wrong.expected) == ("person-years-bounds", "492500", "")


def test_the_identities_find_five_errata_in_the_26_tables_and_raise_no_false_alarm():
    """Besides those two, three age labels disagree with the rows around them."""
    errors = [
        (table.id, found.printed)
        for table in api.show("statcan-2006")
        for found in api.check(table.to_frame()).findings
        if found.severity == "error"
    ]
    assert sorted(errors) == [
        ("statcan-2006/13a", "492500"),
        ("statcan-2006/13a", "60 to 65 years"),
        ("statcan-2006/13b", "60 to 65 years"),
        ("statcan-2006/1a", "0.99998"),
        ("statcan-2006/1a", "4 to -5 months"),
    ]


def test_a_listed_erratum_is_still_reported_but_fails_nothing():
    """`check` knows only the table. `verify` also reads the errata, and counts the cell as a known discrepancy."""
    audit = api.verify("statcan-2006/1a")

    assert audit.ok
    assert [found.severity for found in audit.findings if found.printed == "0.99998"] == ["note"]


def test_pitfall_a_misprint_can_hide_where_few_survivors_are_left():
    """Equation 45 at age 109 of Table 2a: Tx and lx both print as 2, so ex could be 0.6 or 1.67.

    The identities cannot tell the printed 1.04 from 1.40. It takes a method to do that.
    """
    assert (1.5 / 2.5, round(2.5 / 1.5, 2)) == (0.6, 1.67)

    table = api.show("statcan-2006/2a")[0].to_frame()
    table.loc[109, "ex"] = 1.40
    assert api.check(table).ok
    assert not api.check(table, method="statcan-2006").ok
