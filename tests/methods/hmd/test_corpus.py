"""The method against the database's own files. `benchmarks/hmd_corpus.py` covers every table and wrong reading."""

import pytest

from lifecheck.api import build_hmd, check, extract
from support.hmd import check_from_counts, errors


@pytest.fixture(scope="module")
def files(corpus):
    def of(country, shape="1x1"):
        folder = corpus("with-method/hmd-v6")
        names = {"deaths": "Deaths", "population": "Exposures"}
        return {role: folder / f"{country}.{name}_{shape}.txt" for role, name in names.items()}

    return of


def test_the_usas_males_are_reproduced_but_where_one_count_is_1_percent_higher(corpus, files, tmp_path):
    lines = files("USA")["deaths"].read_text().splitlines()
    at = next(at for at, line in enumerate(lines) if line.split()[:2] == ["2019", "40"])
    male = lines[at].split()[3]
    lines[at] = lines[at].replace(f" {male}", f" {1.01 * float(male):.2f}")
    (tmp_path / "deaths.txt").write_text("\n".join(lines) + "\n")
    counts = files("USA") | {"deaths": tmp_path / "deaths.txt"}
    audit = check_from_counts(corpus("with-method/hmd-v6/USA.mltper_1x1.txt"), **counts)

    assert [(one.table, one.age) for one in errors(audit)] == [("the-united-states-of-america-2019-male", 40)]
    assert sum(result.levels["from-counts"].counts.exact for result in audit.tables[:-1]) > 0.99 * 86 * 888


def test_icelands_males_of_1958_are_a_starting_point(corpus, files):
    tables = extract(corpus("with-method/hmd-v6/ISL.mltper_1x1.txt")).tables
    (finding,) = errors(check_from_counts(tables[1958 - 1838], tables[-1], **files("ISL")))
    figures = [
        finding.params[name] for name in ("case", "a", "b", "fitted_a", "fitted_b", "e80", "fitted_e80")
    ]

    assert figures == ["start", "0.1010", "0.1010", "0.0860", "0.1227", "6.62", "6.81"]


def test_luxembourgs_abridged_five_year_tables_of_both_sexes_are_reproduced(corpus, files):
    published = corpus("with-method/hmd-v6/LUX.bltper_5x5.txt")
    audit = check_from_counts(published, **files("LUX", "1x5"), strict=True)
    built = build_hmd(**files("LUX", "1x5"), sex="both", kind="abridged")

    assert audit.ok
    assert [(one.identity.period, one.text(0, "ex")) for one in built] == [
        (one.table.identity.period, one.table.text(0, "ex")) for one in audit.tables
    ]


def test_tables_of_2017_follow_protocol_5_and_are_not_those_of_the_counts_of_2021(corpus, files):
    tables = extract(corpus("with-method/hmd-v5/USA.fltper_1x1.txt")).tables[-10:]

    assert not check(*tables, method="hmd").ok
    audit = check_from_counts(*tables, **files("USA"), settings={"protocol": 5})
    assert [(one.code, one.params["count"]) for one in errors(audit)] == [("counts-vintage", 10)]
