"""The identities as proof of a reading. The recogniser is left out: each test says what it saw."""

import numpy as np
import pytest

from lifecheck import api
from lifecheck.audit.findings import Status
from lifecheck.audit.scans.proof import proved
from lifecheck.extract.grid import Document, Grid
from lifecheck.extract.interpreter import interpret
from lifecheck.reference.scan import Sighting
from support.scanned import printed_table

AGES = range(60, 80)


def seen(changes=None, *, names=None, ages=AGES, blank_lines=0, text_layer=False):
    """The table of a page whose cells are all clear, but for `{(age, column): (text, sighting's fields)}`."""
    columns = {name: texts for name, texts in printed_table(ages).items() if name in (names or [name])}
    cells = np.array(
        [[name, *(text.replace(",", "") for text in texts)] for name, texts in columns.items()], object
    ).T
    sightings, boxes = {}, np.zeros((*cells.shape, 4))
    for (row, at), text in np.ndenumerate(cells[1:]):
        text, fields = (changes or {}).get((ages[row], cells[0, at]), (text, {}))
        cells[row + 1, at] = text
        top = 12 * (row + blank_lines * (ages[row] - ages[0] > row))
        boxes[row + 1, at] = (50 * at, top, 50 * at + 40, top + 8)
        digits = int(text.replace(".", "")) if text.replace(".", "").isdigit() else None
        sightings[row + 2, at + 1] = Sighting(**{"digits": digits, "clear": not fields, **fields})
    grid = Grid(cells, np.arange(len(cells)) + 1, page=1, boxes=boxes, typed=True)
    [table] = interpret(Document("scan.png", "", [grid])).tables
    return proved(table, {1: {} if text_layer else sightings})


def true(age, column):
    return printed_table([age])[column][0].replace(",", "")


def other(age, column, by=300):
    return str(int(true(age, column)) + by)


def rival(text, cost):
    return {"rivals": ((int(text.replace(".", "")), cost),), "clear": cost >= 4.6}


def states(table):
    """The cells that are not simply confirmed."""
    return {
        (table.rows.labels[row], column): reading.state
        for (row, column), reading in table.readings.items()
        if reading.state not in ("confirmed", "unchecked")
    }


def found(table, **options):
    findings = api.check(table, **options).findings
    return [(one.severity, one.code, one.label, one.column) for one in findings if one.severity != "note"]


def test_a_sound_table_is_confirmed():
    table = seen()
    others = {cell: reading.state for cell, reading in table.readings.items() if reading.state != "confirmed"}
    assert others == {(19, "Lx"): "unchecked"}  # No Tx follows it.
    assert found(table, strict=True) == []


def test_an_unclear_cell_is_confirmed_if_its_rival_breaks_an_identity():
    table = seen({(65, "lx"): (true(65, "lx"), rival(other(65, "lx"), 0.1))})
    assert table.readings[5, "lx"].state == "confirmed"


def test_a_rival_that_fits_as_well_leaves_the_cell_doubtful():
    table = seen(
        {(79, "Lx"): (true(79, "Lx"), rival(other(79, "Lx", 1), 1))}, names=("age", "lx", "dx", "Lx")
    )
    assert states(table) == {("79", "Lx"): "doubtful"}
    assert table.readings[19, "Lx"].other == other(79, "Lx", 1)


def test_a_last_digit_is_not_confirmed_by_taking_the_sums_for_exact():
    ages = range(67, 101)
    changes = {(age, "Tx"): (other(age, "Tx", 1), rival(true(age, "Tx"), 1.2)) for age in (70, 71)}
    assert states(seen(changes, ages=ages)) == {("70", "Tx"): "doubtful", ("71", "Tx"): "doubtful"}


def test_a_clear_cell_that_no_equation_reaches_is_unchecked():
    table = seen(names=("age", "lx", "dx", "ex"))
    assert {table.readings[row, "ex"].state for row in range(20)} == {"unchecked"}


def test_a_clear_cell_that_contradicts_its_neighbours_is_a_misprint_and_stays_as_printed():
    table = seen({(65, "lx"): (other(65, "lx"), {})})
    assert states(table) == {("65", "lx"): "misprint"}
    assert table.text(5, "lx") == other(65, "lx")
    assert found(table) == [("error", "deaths", "65", "lx")]


def test_a_close_second_reading_is_taken_and_shown_with_the_first():
    table = seen({(65, "lx"): (other(65, "lx"), rival(true(65, "lx"), 2))})
    assert states(table) == {("65", "lx"): "re-read"}
    assert (table.text(5, "lx"), table.readings[5, "lx"].other) == (true(65, "lx"), other(65, "lx"))
    assert found(table) == [("warning", "scan-re-read", "65", "lx")]
    assert found(table, strict=True) == [("error", "scan-re-read", "65", "lx")]
    assert api.check(table).tables[0].statuses("identities", "lx")[5] == Status.UNCHECKED


def test_two_cells_of_one_identity_are_re_read_together():
    changes = {
        (65, name): (other(65, name, by), rival(true(65, name), 1)) for name, by in (("lx", 300), ("dx", 50))
    }
    assert states(seen(changes)) == {("65", "lx"): "re-read", ("65", "dx"): "re-read"}


@pytest.mark.parametrize("cost", [3.5, 7])
def test_a_remote_second_reading_neither_mends_nor_accuses(cost):
    table = seen({(65, "lx"): (other(65, "lx"), rival(true(65, "lx"), cost))})
    assert table.text(5, "lx") == other(65, "lx")
    assert found(table) == [("warning", "scan-doubtful", "65", "lx")]


def test_an_unclear_cell_is_no_error_although_no_reading_of_it_fits():
    table = seen({(65, "lx"): (other(65, "lx"), rival(other(65, "lx", 900), 1))})
    assert found(table) == [("warning", "scan-doubtful", "65", "lx")]


def test_a_method_lays_no_doubtful_cell_to_the_producer():
    table = seen({(65, "Lx"): (other(65, "Lx"), {"flaw": "garbled"})}, ages=range(101))
    assert found(table, method="table") == [("warning", "scan-doubtful", "65", "Lx")]


def test_a_doubtful_cell_hides_no_misprint_beside_it():
    table = seen({(65, "dx"): (true(65, "dx"), {"flaw": "mark"}), (65, "qx"): ("0.090000", {})})
    assert states(table) == {("65", "dx"): "doubtful", ("65", "qx"): "doubtful"}


def test_a_cell_is_not_confirmed_by_the_slack_of_a_sum_against_a_doubtful_ratio():
    ages = range(20)
    changes = {(8, "dx"): (other(8, "dx", -1), {}), (8, "qx"): (true(8, "qx"), rival("0.000454", 5))}
    assert seen(changes, ages=ages).readings[8, "dx"].state != "confirmed"


def test_a_clear_age_out_of_sequence_is_a_misprint_and_an_unclear_one_is_doubtful():
    clear, unclear = (seen({(65, "age"): ("85", fields)}) for fields in ({}, {"clear": False}))
    assert clear.rows.labels[5] == unclear.rows.labels[5] == "85"
    assert found(clear) == [("error", "ages", "85", "age")]
    assert found(unclear) == [("warning", "scan-doubtful", "85", "age")]


def test_a_missing_row_is_an_error_only_where_the_page_has_no_room_for_it():
    ages = [age for age in AGES if age != 65]
    assert found(seen(ages=ages)) == [("error", "ages", "66", "age")]
    assert found(seen(ages=ages, blank_lines=1)) == [("warning", "scan-doubtful", "66", "age")]


def test_a_poor_page_accuses_nobody_and_says_so_once():
    blurred = {(age, name): (true(age, name), {"flaw": "blurred"}) for age in AGES for name in ("ex", "Tx")}
    table = seen({**blurred, (65, "lx"): (other(65, "lx"), {})})
    assert states(table)["65", "lx"] == "doubtful"
    assert found(table) == [("warning", "scan-poor", "", "")]


def test_a_table_that_contradicts_itself_in_many_rows_accuses_nobody():
    wrong = {(age, name): (other(age, name), {}) for age in AGES[1:-1:3] for name in ("lx", "Lx", "dx")}
    assert {code for _, code, _, _ in found(seen(wrong))} <= {"scan-doubtful", "scan-poor"}
    assert "doubtful" in states(seen(wrong)).values()


def test_where_doubts_leave_nothing_to_check_the_columns_are_not_blamed():
    blurred = {(age, "dx"): (true(age, "dx"), {"flaw": "blurred"}) for age in AGES}
    findings = api.check(seen(blurred, names=("age", "lx", "dx"))).findings
    [unchecked] = [one for one in findings if one.code == "not-checked"]
    assert "read with certainty" in api.message(unchecked)


def test_another_programs_text_layer_proves_no_misprint():
    table = seen({(65, "lx"): (other(65, "lx"), {})}, text_layer=True)
    assert ("warning", "scan-doubtful", "65", "lx") in found(table)
    assert api.check(table).ok


def test_the_gate_takes_a_doubtful_cell_for_no_move_but_a_clear_one_for_one():
    def last_ex(fields):
        return seen({(79, "ex"): ("9.99", fields)}, names=("age", "lx", "dx", "ex"))

    old = seen(names=("age", "lx", "dx", "ex"))
    doubtful = api.diff(old, last_ex({"flaw": "blurred"}))
    assert doubtful.ok
    assert doubtful.impact.cells_compared == api.diff(old, old).impact.cells_compared - 1
    assert [one.code for one in doubtful.findings if one.severity == "warning"] == ["scan-doubtful"]
    assert not api.diff(old, last_ex({"flaw": "blurred"}), strict=True).ok
    assert "moved" in [one.code for one in api.diff(old, last_ex({})).findings]
