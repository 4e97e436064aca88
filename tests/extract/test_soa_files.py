"""The Society of Actuaries' XTbML and CSV. The figures are invented."""

import pytest

from lifecheck import api
from lifecheck.reference.errors import InputError
from support.grids import document_of, refusal_of, saved

ULTIMATE = {62: "0.0130", 63: "0.0140", 64: "0.0150"}
SELECT = {60: {1: "0.0050", 2: "0.0080"}, 61: {1: "0.0055", 2: "0.0085"}, 62: {1: "0.0060", 2: "0.0090"}}


def axis(values):
    if isinstance(next(iter(values.values())), dict):
        return "".join(f'<Axis t="{label}">{axis(inner)}</Axis>' for label, inner in values.items())
    return "<Axis>" + "".join(f'\n<Y t="{label}">{text}</Y>' for label, text in values.items()) + "</Axis>"


def table(values, axes=("Age",), description="Utopia - Female. Minimum Age: 60"):
    definitions = "".join(f"<AxisDef><AxisName>{name}</AxisName></AxisDef>" for name in axes)
    about = f"<MetaData><TableDescription>{description}</TableDescription>{definitions}</MetaData>"
    return f"<Table>{about}<Values>{axis(values)}</Values></Table>"


def xtbml(*tables, content="Population Mortality"):
    about = f"<ContentType>{content}</ContentType><TableName>Utopia - Female</TableName>"
    body = f"<ContentClassification>{about}</ContentClassification>{''.join(tables)}"
    return f'<?xml version="1.0"?><XTbML>{body}</XTbML>'


def read(folder, content, column="qx"):
    tables = api.extract(saved(folder, content)).tables
    return [
        dict(zip(one.rows.ages.tolist(), one.columns[column].values.tolist(), strict=True)) for one in tables
    ]


def test_rates_by_age_keep_their_digits_their_sex_and_their_lines(tmp_path):
    (one,) = api.extract(saved(tmp_path, xtbml(table(ULTIMATE)))).tables
    assert (one.identity.sex, one.text(1, "qx"), one.place(1, "qx").line) == ("female", "0.0140", 3)


BY_ATTAINED_AGE = [
    {60: 0.005, 61: 0.0055, 62: 0.006},
    {61: 0.008, 62: 0.0085, 63: 0.009},
    {62: 0.013, 63: 0.014, 64: 0.015},
]


@pytest.mark.parametrize("first", [0, 1])
def test_select_rates_stand_at_the_attained_age(tmp_path, first):
    select = {age: dict(enumerate(rates.values(), first)) for age, rates in SELECT.items()}
    assert read(tmp_path, xtbml(table(select, ("Age", "Duration")), table(ULTIMATE))) == BY_ATTAINED_AGE


def test_the_csv_export_gives_the_same_tables(tmp_path):
    lines = ['Table Name:,"Utopia - Female, ANB"', "Content Type:,Insured Lives Mortality", "", "Table # ,1"]
    lines += ['"Row, Column (if applicable)->AxisName:",Age,Duration', "", "Row\\Column,1,2"]
    lines += [f"{age},{rates[1]},{rates[2]}" for age, rates in SELECT.items()]
    lines += ["", "Table # ,2", '"Row, Column (if applicable)->AxisName:",Age', "", "Row\\Column,1"]
    lines += [f"{age},{rate}" for age, rate in ULTIMATE.items()]
    assert read(tmp_path, "\n".join([*lines, ""])) == BY_ATTAINED_AGE


def test_the_parts_of_an_abridged_table_are_joined(tmp_path):
    parts = table({0: "0.1", 1: "0.05"}), table({5: "0.01", 10: "0.02", 15: "0.03"})
    assert read(tmp_path, xtbml(*parts)) == [{0: 0.1, 1: 0.05, 5: 0.01, 10: 0.02, 15: 0.03}]


def test_a_life_table_counts_survivors(tmp_path):
    content = xtbml(table({0: "1000", 1: "900", 2: "1"}), content="Life Table")
    assert read(tmp_path, content, "lx") == [{0: 1000, 1: 900, 2: 1}]


def test_rates_by_year_give_a_table_for_each(tmp_path):
    content = xtbml(table({2000: ULTIMATE, 2001: ULTIMATE}, ("Year", "Age")))
    assert [one.identity.period for one in api.extract(saved(tmp_path, content)).tables] == ["2000", "2001"]


def test_an_improvement_scale_is_no_life_table_but_keeps_its_cells(tmp_path):
    path = saved(tmp_path, xtbml(table(ULTIMATE), content="Projection Scale"))
    assert document_of(path).passed_over[0].cells.tolist()[0] == ["62", "0.0130"]
    with pytest.raises(InputError, match="Projection Scale, which is not mortality"):
        api.extract(path)


def test_a_table_by_other_axes_is_passed_over(tmp_path):
    document = document_of(saved(tmp_path, xtbml(table(ULTIMATE), table(SELECT, ("Month", "Age")))))
    assert (len(document.grids), [(one.reason, one.figures) for one in document.passed_over]) == (
        1,
        [("other-axes", 6)],
    )


@pytest.mark.parametrize(
    "doctype", ['[<!ENTITY rate "0.5">]', '[<!ENTITY rate SYSTEM "rate.txt">]', 'SYSTEM "rates.dtd"']
)
def test_no_entity_is_expanded_or_fetched(tmp_path, doctype):
    content = xtbml(table({0: "&rate;"})).replace("?>", f"?><!DOCTYPE XTbML {doctype}>")
    assert "entity 'rate', and lifecheck expands none" in refusal_of(saved(tmp_path, content))


def test_a_damaged_file_is_refused_with_its_line(tmp_path):
    assert "line 4: the XML is damaged" in refusal_of(saved(tmp_path, xtbml(table(ULTIMATE))[:-20]))
    assert "line 2: the value 0.0050 does not have one label" in refusal_of(
        saved(tmp_path, xtbml(table(SELECT)))
    )


def test_a_folder_reads_its_mortality_tables_and_passes_over_other_xml(tmp_path):
    saved(tmp_path, xtbml(table(ULTIMATE)), "t1.xml")
    saved(tmp_path, xtbml(table(ULTIMATE), content="Projection Scale"), "t2.xml")
    document = document_of(tmp_path)
    assert (len(document.grids), [one.reason for one in document.passed_over]) == (1, ["file-xml"])


def test_values_that_fall_from_a_radix_are_survivors_whatever_the_content_type(tmp_path):
    by_cohort = {
        60: {1950: "1", 1951: "1"},
        61: {1950: "0.991", 1951: "0.992"},
        62: {1950: "0.98", 1951: "0.983"},
    }
    content = xtbml(table(by_cohort, axes=("Age", "Year")), content="Generational Mortality")
    assert read(tmp_path, content, "lx") == [{60: 1, 61: 0.991, 62: 0.98}, {60: 1, 61: 0.992, 62: 0.983}]
