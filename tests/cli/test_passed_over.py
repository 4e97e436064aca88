"""Every output admits what no check looked at, and a reference folder keeps it."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

from lifecheck import api
from support.changes import edited, printed, saved

ADMITTED = "Passed over: 1 column (111 figures)."
HEALTHY = "Healthy & well"


def with_healthy_years(**keys):
    return printed(**keys).assign(**{HEALTHY: [f"{60 - age / 2:.2f}" for age in range(111)]})


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GITHUB_STEP_SUMMARY", raising=False)
    saved(tmp_path / "plain.csv", printed())
    saved(tmp_path / "more.csv", with_healthy_years())
    saved(tmp_path / "row.csv", edited(with_healthy_years(), 110, "age", "the rest"))


def test_a_file_that_was_read_whole_admits_nothing(lifecheck):
    assert lifecheck("check", "plain.csv").out.endswith("OK: no error in 1 table.\n")


def test_the_verdict_counts_it_and_verbose_lists_it(lifecheck):
    done = lifecheck("check", "more.csv", "--strict", "--verbose")
    assert done.code == 0
    assert done.out.endswith(f"OK: no error in 1 table. {ADMITTED}\n")
    assert f'more.csv, line 2: the column "{HEALTHY}" (111 figures): ' in done.out


def test_json_junit_and_github_keep_it(lifecheck):
    [item] = json.loads(lifecheck("check", "more.csv", "--format", "json").out)["sources"][0]["passed_over"]
    assert (item["kind"], item["name"], item["figures"], item["file"]) == ("column", HEALTHY, 111, "more.csv")
    assert item["message"] != item["reason"]
    skipped = ElementTree.fromstring(lifecheck("check", "more.csv", "--format", "junit").out).find(
        ".//skipped"
    )
    assert skipped.get("message") == ADMITTED
    assert HEALTHY in skipped.text
    annotation, *summary = lifecheck("check", "more.csv", "--format", "github").out.splitlines()
    assert annotation.endswith(ADMITTED)
    assert any("| more.csv, line 2: the column" in line for line in summary)


@pytest.mark.parametrize(("lang", "words"), [("en", "1 row, 1 column."), ("fr", "1 ligne, 1 colonne.")])
def test_the_report_says_it_on_its_first_page_and_lists_it(lang, words):
    api.write_report(api.check("row.csv"), "audit.html", lang=lang)
    first_page, rest = Path("audit.html").read_text(encoding="utf-8").split("<nav>")
    assert words in first_page
    assert "Healthy &amp; well" in rest.partition('class="figures passed-over"')[2].partition("</table>")[0]


def test_strict_fails_on_a_skipped_row_in_the_file_and_in_its_folder(lifecheck):
    assert "Passed over: 1 row, 1 column" in lifecheck("extract", "row.csv", "--out", "kept").out
    for run in (("check", "row.csv"), ("verify", "kept")):
        lenient, strict = lifecheck(*run), lifecheck(*run, "--strict")
        assert (lenient.code, strict.code) == (0, 1)
        assert "Passed over: 1 row, 1 column" in lenient.out.splitlines()[-1]
        assert "error[passed-over] row.csv, line 112" in strict.out


def test_extract_says_it_beside_the_tables(lifecheck):
    done = lifecheck("extract", "more.csv")
    assert ADMITTED in done.err
    assert "Passed over" not in done.out


def test_a_table_given_in_python_admits_its_other_columns():
    [item] = api.check(*api.extract("more.csv").tables).passed_over
    assert (item.name, item.figures) == (HEALTHY, 111)


def test_a_folder_of_files_admits_those_with_no_life_table_and_keeps_the_ids_right(tmp_path):
    saved(tmp_path / "many" / "a.csv", with_healthy_years(sex="male"))
    saved(tmp_path / "many" / "b.csv", printed(sex="female"))
    (tmp_path / "many" / "notes.txt").write_text("Nothing but words.\n")
    (tmp_path / "many" / "chart.png").write_bytes(b"\x89PNG")
    api.extract("many", out="kept")
    for audit in (api.check("many"), api.verify("kept")):
        files = {Path(item.place.file).name for item in audit.passed_over if item.kind == "file"}
        assert files == {"notes.txt", "chart.png"}
        [column] = [item for item in audit.passed_over if item.kind == "column"]
        assert column.tables == (audit.tables[0].id,)
    male, female = (result.id for result in api.verify("kept").tables)
    assert [len(api.verify(id).passed_over) for id in (male, female)] == [1, 0]


def test_a_folder_gives_back_every_cell_as_it_was_read(tmp_path):
    frame = edited(edited(with_healthy_years(), 110, "age", "the rest"), 5, HEALTHY, "=F")
    saved(tmp_path / "odd.csv", edited(frame, 6, HEALTHY, "-0.5").assign(note="é"))
    read = api.extract("odd.csv", out="kept")
    [source] = api.verify("kept").sources

    def columns(table):
        return [(header, column.texts()) for header, column in table.other_columns.items()]

    def items(passed_over):
        return [vars(one) | {"tables": len(one.tables), "cells": str(one.cells)} for one in passed_over]

    assert columns(source.tables[0].table) == columns(read.tables[0]) != []
    assert items(source.passed_over) == items(read.passed_over)


def test_extracting_again_drops_what_the_new_source_does_not_have():
    api.extract("more.csv", out="kept")
    api.extract("plain.csv", out="kept", force=True)
    assert api.verify("kept").passed_over == ()
    assert not Path("kept/passed-over.json").exists()


@pytest.mark.parametrize(
    "damage",
    [
        None,
        lambda text: text[:200],
        lambda text: "[]",
        lambda text: text.replace('"column"', '"cell"'),
        lambda text: text.replace('"60.00"', '"sixty"'),
        lambda text: text.replace('"60.00", ', ""),
    ],
)
def test_a_lost_or_damaged_record_is_refused_and_not_taken_for_nothing(damage):
    api.extract("more.csv", out="kept")
    record = Path("kept/passed-over.json")
    record.write_text(damage(record.read_text())) if damage else record.unlink()
    with pytest.raises(api.InputError, match=r"passed-over\.json is (missing|damaged)"):
        api.verify("kept")


@pytest.mark.parametrize(("row", "column"), [(3, HEALTHY), (110, "lx")])
def test_diff_compares_what_a_folder_kept(row, column, tmp_path):
    api.extract("row.csv", out="kept")
    assert api.diff("kept", "row.csv", strict=True).ok
    frame = edited(with_healthy_years(), 110, "age", "the rest")
    assert not api.diff("kept", saved(tmp_path / "new.csv", edited(frame, row, column, "58.49"))).ok
