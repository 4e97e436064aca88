"""The level `from-counts`: pairing, vintages, stored counts, and the two Canadian methods."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from lifecheck import api
from lifecheck.building.pairing import pair_tables, rounding_margins
from lifecheck.extract.counts import read_counts
from lifecheck.reference.count_files import counts_text, manifest_entry, read_stored_counts
from lifecheck.reference.counts import CountNeeds
from lifecheck.reference.folder import read_folder
from lifecheck.reference.golden import computed_table, golden_text
from support.counts import SIMULATED, simulated
from support.hmd import DEATHS, EXPOSURES, UTOPIA, check_from_counts, errors

PUBLISHED, REFERENCE = UTOPIA / "published", UTOPIA / "reference"


def tiny_counts(regions=("North", "South"), sexes=("male", "female"), years=(2020, 2021)):
    keys = {"region": regions, "sex": sexes, "year": years, "age": ("0", "1+")}
    keys = {name: values for name, values in keys.items() if values}
    frame = pd.MultiIndex.from_product(keys.values(), names=keys).to_frame(index=False)
    frame = frame.assign(deaths=np.arange(len(frame)) + 1, population=1000)
    return {role: read_counts(frame, role) for role in ("deaths", "population")}


def pairing(identities, counts, title=""):
    tables = [
        computed_table(str(at), api.Identity(**one), [0, 1], [1, np.inf], {}, title)
        for at, one in enumerate(identities)
    ]
    return list(pair_tables(tables, counts, CountNeeds()).values())


NORTH = {"region": "North", "sex": "male", "period": "2020"}


@pytest.mark.parametrize(
    ("identity", "counts", "infant_deaths", "assumed"),
    [
        (NORTH, {}, 1, []),
        (NORTH | {"region": "SOUTH", "sex": "female", "period": "2021"}, {}, 15, []),
        (NORTH | {"sex": "both", "period": "2020-2021"}, {}, 1 + 3 + 5 + 7, []),
        (NORTH | {"region": "", "group": "South"}, {}, 9, []),
        (NORTH | {"region": ""}, {"regions": ["North"]}, 1, []),
        (NORTH, {"regions": ()}, 1, []),
        (NORTH, {"years": ()}, 1, []),
        (NORTH, {"sexes": ()}, 1, ["counts-sex-assumed"]),
        (NORTH | {"sex": ""}, {"sexes": ["female"]}, 1, []),
        (NORTH | {"period": ""}, {"years": [2019]}, 1, []),
    ],
)
def test_a_table_is_paired_by_region_sex_and_period(identity, counts, infant_deaths, assumed):
    (paired,) = pairing([identity], tiny_counts(**counts))
    deaths, _ = paired.by_age(np.array([0.0, 1]))

    assert deaths.runs[:, 0].tolist() == [infant_deaths] * 3
    assert [remark.code for remark in paired.remarks] == assumed


def test_a_title_may_name_a_part_of_the_region():
    counts = tiny_counts(regions=("North, Total Population", "North, Civilian Population"))
    (paired,) = pairing([NORTH], counts, title="North, Civilian Population, Life tables (period 1x1), Males")
    assert paired.table.region == "north, civilian population"


@pytest.mark.parametrize(
    ("identities", "counts", "reason"),
    [
        ([NORTH | {"region": "East"}], {}, "the counts have no region East, only North and South"),
        ([NORTH | {"region": "East"}], {"regions": ["North"]}, "no region East, only North"),
        ([NORTH | {"region": ""}], {}, "the table names no region"),
        ([NORTH, NORTH | {"region": "South"}], {"regions": ()}, "the counts name none"),
        ([NORTH | {"period": "2021-2022"}], {}, "no counts for this region and sex in 2022"),
        ([NORTH | {"period": ""}], {}, "give it with --years"),
        ([NORTH | {"sex": ""}], {}, "give it with --sex"),
        ([NORTH, NORTH | {"sex": "female"}], {"sexes": ()}, "no counts for this region and the sex male"),
        ([NORTH | {"basis": "cohort"}], {}, "a cohort table"),
        ([NORTH | {"group": "Urban"}, NORTH | {"group": "Rural"}], {}, "do not tell the group Urban"),
    ],
)
def test_nothing_is_guessed_where_there_is_a_choice(identities, counts, reason):
    finding = pairing(identities, tiny_counts(**counts))[0]
    assert (finding.code, finding.level) == ("not-checked", "from-counts")
    assert reason in api.message(finding)


@pytest.mark.parametrize(
    ("texts", "power", "margins"),
    [(["12", "345"], 0, [0, 0]), (["12.00", "3.45"], 0, [0.005, 0.005]), (["12.5", "3.4"], 3, [50, 50])],
)
def test_counts_with_decimals_are_intervals_and_whole_ones_are_exact(texts, power, margins, tmp_path):
    frame = pd.DataFrame({"age": ["0", "1+"], "deaths": texts, "SCALAR_ID": power})
    counts = read_counts(frame, "deaths")
    (tmp_path / "counts").mkdir()
    (tmp_path / "counts" / "deaths.csv").write_text(counts_text(counts))
    stored = read_stored_counts(tmp_path, "deaths", manifest_entry(counts))

    assert stored.value.tolist() == counts.value.tolist()
    assert rounding_margins(counts).tolist() == rounding_margins(stored).tolist() == pytest.approx(margins)


def without_2022(path, folder):
    copy = folder / path.name
    copy.write_text("".join(line for line in path.read_text().splitlines(True) if " 2022 " not in line))
    return copy


def test_a_table_without_counts_is_not_checked_and_the_verdict_says_so(lifecheck, tmp_path):
    arguments = ["check", PUBLISHED / "mltper_1x1.txt", "--method", "hmd", "--population", EXPOSURES]
    arguments += ["--deaths", without_2022(DEATHS, tmp_path)]
    run = lifecheck(*arguments)

    assert run.code == 0
    assert "table utopia-2022-male: not checked from-counts" in run.out
    assert run.out.endswith("1 table not checked from counts.\n")
    assert lifecheck(*arguments, "--strict").code == 1
    source = json.loads(lifecheck(*arguments, "--format", "json").out)["sources"][0]
    assert [one["file"].rpartition("/")[2] for one in source["files"]][1:] == [DEATHS.name, EXPOSURES.name]


def revised(folder, title, factor=1.02):
    """Exposures with every count changed."""
    _, blank, header, *rows = EXPOSURES.read_text().splitlines()
    rows = [
        " ".join([*row[:2], *(f"{factor * float(one):.2f}" for one in row[2:])])
        for row in map(str.split, rows)
    ]
    (folder / "revised.txt").write_text("\n".join([title, blank, header, *rows]) + "\n")
    return folder / "revised.txt"


def test_counts_of_a_later_date_give_one_finding_if_they_differ(tmp_path):
    title = "Utopia, Exposure to risk (period 1x1), Last modified: 05 May 2025"
    tables = PUBLISHED / "mltper_1x1.txt"
    (finding,) = errors(check_from_counts(tables, population=revised(tmp_path, title)))

    assert "another vintage: they were last modified on 01 Jan 2024 and 05 May 2025" in api.message(finding)
    assert finding.params["count"] == 2
    assert check_from_counts(tables, population=revised(tmp_path, title, factor=1)).ok


def test_every_table_that_the_one_finding_stands_for_is_listed_as_failed(lifecheck, tmp_path):
    population = revised(tmp_path, "Utopia, Exposure to risk (period 1x1), Last modified: 05 May 2025")
    arguments = [
        "check",
        PUBLISHED / "mltper_1x1.txt",
        "--method",
        "hmd",
        "--deaths",
        DEATHS,
        "--population",
        population,
    ]

    assert "FAILED: 1 error in 2 of 2 tables." in lifecheck(*arguments).out
    assert [one["status"] for one in json.loads(lifecheck(*arguments, "--format", "json").out)["tables"]] == [
        "failed"
    ] * 2
    assert lifecheck(*arguments, "--format", "junit").out.count("<failure") == 2


def test_a_count_that_is_missing_in_one_year_stops_only_that_years_tables(tmp_path):
    rows = [line.split() for line in DEATHS.read_text().splitlines()[2:]]
    rows[1 + 111 + 50][2] = "."  # The females of 2022, whom the males' table needs too.
    (tmp_path / "deaths.txt").write_text("\n".join(map(" ".join, rows)) + "\n")
    audit = check_from_counts(*PUBLISHED.glob("[fm]ltper*"), deaths=tmp_path / "deaths.txt")
    reasons = [api.message(one) for one in audit.findings if one.code == "not-checked"]

    assert (audit.ok, audit.not_checked_from_counts) == (True, 2)
    assert ["female 2022: the count of deaths at age 50 is missing" in reason for reason in reasons] == [
        True
    ] * 2


def test_without_dates_another_vintage_is_inferred_and_with_the_same_date_it_is_not(tmp_path):
    dated = api.extract(PUBLISHED / "mltper_1x1.txt").tables
    population = revised(tmp_path, "Utopia, Exposure to risk (period 1x1)")
    (finding,) = errors(check_from_counts(*(replace(one, title="") for one in dated), population=population))

    assert "seem to be of another vintage" in api.message(finding)
    assert "counts-vintage" not in {
        one.code for one in errors(check_from_counts(*dated, population=population))
    }


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        (
            ["--deaths", DEATHS, "--population", EXPOSURES],
            "no method is named. Choose one of these methods: statcan-2006",
        ),
        (["--sex", "either"], "'either' is not a sex"),
        (["--years", "2022-2021"], "'2022-2021' is not a period"),
        (["--method", "un-1982", "--deaths", DEATHS], "the method un-1982 does not start from counts"),
        (["--method", "hmd", "--deaths", DEATHS], "Add --population"),
        (["--method", "hmd", "--deaths", EXPOSURES, "--population", DEATHS], "so it does not hold deaths"),
        (
            ["--method", "hmd", "--deaths", DEATHS, "--population", EXPOSURES, "--births", DEATHS],
            "no use for --births",
        ),
        (
            ["--method", "hmd", "--deaths", DEATHS, "--population", EXPOSURES, "--pool", "A=B"],
            "Leave --pool out",
        ),
    ],
)
def test_counts_that_nothing_would_use_are_refused(lifecheck, arguments, problem):
    run = lifecheck("check", PUBLISHED / "mltper_1x1.txt", *arguments)
    assert (run.code, problem in run.err) == (2, True), run.err


def test_columns_of_the_counts_can_be_named(lifecheck, tmp_path):
    deaths = pd.read_csv(DEATHS, sep=r"\s+", skiprows=2).melt(
        ["Year", "Age"], var_name="sex", value_name="Dxt"
    )
    deaths.to_csv(tmp_path / "d.csv", index=False, float_format="%.2f")
    counts = ["--deaths", tmp_path / "d.csv", "--population", EXPOSURES, "--column", "Dxt=deaths"]
    run = lifecheck("check", PUBLISHED / "mltper_1x1.txt", "--method", "hmd", *counts, "--strict")
    assert (run.code, "warning" in run.out) == (0, False), run.out + run.err


def from_counts(audit):
    return [result.levels["from-counts"].counts for result in audit.tables]


def test_a_folder_keeps_its_counts_also_when_it_is_extracted_again(tmp_path):
    api.extract(PUBLISHED, out=tmp_path, method="hmd", deaths=PUBLISHED, population=PUBLISHED)
    checked = from_counts(check_from_counts(PUBLISHED))

    assert from_counts(api.verify(tmp_path, strict=True)) == from_counts(api.verify(REFERENCE)) == checked
    assert list(map(golden_text, api.show(tmp_path))) == list(map(golden_text, api.show(REFERENCE)))
    api.extract(PUBLISHED / "mltper_1x1.txt", out=tmp_path, force=True)
    assert from_counts(api.verify(tmp_path)) == checked[-2:]
    assert api.show(tmp_path, level="from-counts")[0].text(0, "ex") == api.show(tmp_path)[0].text(0, "ex")


def test_extract_says_which_tables_have_no_counts_and_needs_a_folder_for_them(tmp_path):
    arguments = {"method": "hmd", "deaths": without_2022(DEATHS, tmp_path), "population": EXPOSURES}
    found = api.extract(PUBLISHED / "mltper_1x1.txt", out=tmp_path / "out", **arguments)

    assert [(one.code, one.table) for one in found.findings] == [("not-checked", "utopia-2022-male")]
    with pytest.raises(api.InputError, match="Add --out FOLDER"):
        api.extract(PUBLISHED, **arguments)


def test_stored_counts_that_were_edited_or_lost_do_not_pass(tmp_path):
    folder = shutil.copytree(REFERENCE, tmp_path / "utopia")
    deaths = folder / "counts" / "deaths.csv"
    text = deaths.read_text()
    deaths.write_bytes(text.replace("\n", "\r\n").encode())
    assert api.verify(folder).ok

    deaths.write_text(text.replace("both,2021,0,1,,,", "both,2021,0,1,,,1"))
    assert [one.code for one in errors(api.verify(folder))] == ["counts-changed"]
    deaths.write_text(text.replace("male,2021,1,1,,,", "male,2021,1,1,,,x", 1))
    with pytest.raises(api.InputError, match=r"deaths.csv, line 3: 'x2.00' is no count"):
        api.verify(folder)
    deaths.unlink()
    with pytest.raises(api.InputError, match=r"deaths\.csv is missing"):
        api.verify(folder)


BUILDS = {"statcan-current": api.build_statcan_current, "statcan-2006": api.build_statcan_2006}
CANADIAN = [
    ("statcan-current", "complete", "Mainland", ("january", "census")),
    ("statcan-current", "abridged", "Island", ("january", "census")),
    ("statcan-2006", "complete", "Mainland", ("january",)),
    ("statcan-2006", "abridged", "Island", ("births",)),
    ("statcan-2006", "infant", "Mainland", ("births", "infant_deaths")),
]


def more(roles):
    return {role: SIMULATED / f"{role.replace('_', '-')}.csv" for role in roles}


@pytest.mark.parametrize(("method", "kind", "region", "roles"), CANADIAN)
def test_a_canadian_table_is_regenerated_from_rounded_counts_and_fails_on_others(method, kind, region, roles):
    deaths, population = (simulated(name).query("sex == 'male'") for name in ("deaths", "population"))
    true = (
        deaths.assign(deaths=deaths.deaths * 1.0123),
        population.assign(population=population.population / 1.0007),
    )
    (table,) = BUILDS[method](*true, region=region, kind=kind, **more(roles))
    deaths, population = (counts.round(2) for counts in true)

    def cells(deaths):
        audit = api.check(table, method=method, deaths=deaths, population=population, more_counts=more(roles))
        return from_counts(audit)[0]

    agreeing = cells(deaths)
    assert (agreeing.failed, agreeing.within_rounding > 0) == (0, True)
    assert agreeing.checked == sum(np.isfinite(column.values).sum() for column in table.columns.values())
    assert cells(deaths.assign(deaths=deaths.deaths + 10 * (deaths.age == "72"))).failed


@pytest.mark.parametrize("kind", ["abridged", "infant"])
def test_a_canadian_folder_keeps_every_file_its_pools_and_what_the_table_is_of(lifecheck, tmp_path, kind):
    roles = ("deaths", "population", "january", "births", "infant-deaths")
    counts = [one for role in roles for one in (f"--{role}", SIMULATED / f"{role}.csv")]
    counts += ["--pool", "All=Mainland,Island", "--region", "Island", "--sex", "male", "--years", "2020-2022"]
    table, folder = tmp_path / "table.csv", tmp_path / "out"
    assert lifecheck("build", "statcan-2006", *counts, "--kind", kind, "--out", table).code == 0
    assert lifecheck("extract", table, "--out", folder, "--method", "statcan-2006", *counts).code == 0

    (cells,) = from_counts(api.verify(folder))
    assert cells.checked == cells.exact > 100
    assert read_folder(folder).pools == {"All": ["Mainland", "Island"]}
    if kind == "abridged":  # Its separation factors are those of the pool.
        manifest = folder / "publication.toml"
        manifest.write_text(manifest.read_text().replace('"Mainland",', ""))
        assert from_counts(api.verify(folder))[0].failed


def test_settings_that_no_printed_table_shows_are_tested_from_counts():
    counts = {"deaths": simulated("deaths"), "population": simulated("population")}
    settings = {"kannisto_first_age": 82}
    (table,) = api.build_statcan_current(**counts, region="Mainland", sex="male", settings=settings)

    assert api.check(table, method="statcan-current").ok
    assert not api.check(table, method="statcan-current", **counts).ok
    assert api.check(table, method="statcan-current", **counts, settings=settings, fail_on="setting").ok


def test_an_infant_table_without_its_births_is_not_checked():
    counts = {"deaths": simulated("deaths"), "population": simulated("population")}
    (table,) = api.build_statcan_2006(
        **counts, region="Mainland", sex="male", kind="infant", **more(CANADIAN[-1][-1])
    )
    audit = api.check(table, method="statcan-2006", **counts)

    assert ["--births" in api.message(one) for one in audit.findings if one.code == "not-checked"] == [True]
    assert audit.sources[0].counts("from-counts").checked == 0


def test_the_report_says_that_counts_were_seen_and_which_tables_had_none(tmp_path):
    audit = check_from_counts(PUBLISHED / "mltper_1x1.txt", deaths=without_2022(DEATHS, tmp_path))
    api.write_report(audit, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")

    assert "1 table was not checked from counts." in page
    assert "populations were taken as given" in page
    assert "populations were not seen" not in page
