"""Files as they were found in public repositories give their spot cells, and no more errors than they have."""

import csv
import math

import pytest

from lifecheck import api

FILES = """
brazil-slides-tabuas.pdf cmi-00series.xls cmi-af92.csv conapo-somede-1990-2010.xls czech-projection.xlsx dav-2008t.csv
hastings-course.dta hungary-2017.rds inei-peru.xlsx istat-2000.xlsx istat-regional-2023.csv japan-life-table.csv
kosis-abridged.xlsx nchs-derived.parquet novoselsky-1896.xlsx portugal.csv soa-mort-t17.csv soa-xtbml-elt15.xml
statbel-exact-age.xls statistik-austria-census.ods statsnz-cohort-female.xlsx sullivan-manual-2007.xls
tabuas-de-mortalidade.pdf un-mlt-2011-abridged.csv unpd-wpp-2015.csv ussr-1938-39.txt wpp2024-ecuador.csv
""".split()  # noqa: SIM905
LIBRARIES = {".rds": "rdata", ".parquet": "pyarrow"}
OTHER_COUNTS = {
    "brazil-slides-tabuas.pdf": 11,  # The manifest counts only the slides that have lx, dx and qx.
    "czech-projection.xlsx": 202,  # One sheet's ex is not that of the sheets of qx and lx, so it stays apart.
}
MORE_ERRORS = {
    "nchs-derived.parquet": "21 tables store age 79 as 70, and two swap cells of their last row",
    "statsnz-cohort-female.xlsx": "its projected rows do not add up, which the manifest does not list",
}


def records(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def holds(table, cell):
    row = table.rows.find(float(cell["age"]))
    return row is not None and math.isclose(
        table.values(cell["column"])[row], float(cell["value"]), rel_tol=1e-12
    )


@pytest.mark.parametrize("name", FILES)
def test_a_file_from_the_wild_is_read_right(corpus, name):
    path = corpus(f"wild/{name}")
    if path.suffix in LIBRARIES:
        pytest.importorskip(LIBRARIES[path.suffix])
    (entry,) = (entry for entry in records(corpus("wild/MANIFEST.csv")) if entry["file"] == name)
    (source,) = api.check(path).sources
    tables = [result.table for result in source.tables]
    assert len(tables) == OTHER_COUNTS.get(name, int(entry["life_tables"]))
    spots = records(path.with_suffix(".expected.csv"))
    assert [cell for cell in spots if not any(holds(table, cell) for table in tables)] == []
    errors = sum(finding.severity == "error" for finding in source.findings)
    right = 1 <= errors <= int(entry["most_errors"]) if entry["errors_in_print"] else errors == 0
    if name in MORE_ERRORS and not right:
        pytest.xfail(f"{errors} errors: {MORE_ERRORS[name]}")
    assert right, errors
