"""The report's file and words. What a reviewer sees in it is in `test_report_in_a_browser.py`."""

import re
import string
import tomllib
from importlib import resources

import pytest

from lifecheck.audit.settings import describe_settings
from lifecheck.methods import METHOD_NAMES, find_method
from lifecheck.reports.html.language import Language
from lifecheck.reports.notation import without_latex
from support.references import verified

SOUND = "age,lx,dx,qx,ex\n0,1000,100,0.100,3.00\n1,900,90,0.100,2.28\n2,810,162,0.200,1.48\n3+,648,648,1.000,0.72\n"


@pytest.fixture
def sound(tmp_path):
    (tmp_path / "old.csv").write_text(SOUND)
    return tmp_path / "old.csv"


def test_the_same_inputs_give_the_same_bytes(lifecheck, tmp_path):
    for name in ("one.html", "two.html"):
        lifecheck("verify", "statcan-2006/12a", "--report", tmp_path / name)
    assert (tmp_path / "one.html").read_bytes() == (tmp_path / "two.html").read_bytes()


def test_the_digest_follows_the_inputs(lifecheck, sound, tmp_path):
    def digest():
        lifecheck("check", sound, "--report", tmp_path / "r.html")
        return re.search(r'class="hash">(\w+)', (tmp_path / "r.html").read_text(encoding="utf-8"))[1]

    before = digest()
    sound.write_text(SOUND.replace("3.00", "3.01"))
    assert digest() != before


def test_the_french_report_has_french_words_numbers_and_evidence(lifecheck, tmp_path):
    lifecheck("verify", "statcan-2006/1a", "--report", tmp_path / "r.html", "--lang", "fr")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert all(
        words in page
        for words in (
            'lang="fr"',
            "Conforme, avec des réserves.",
            "0,99998",
            "7\u202f691\u202f798",
            "Les deux éditions",
        )
    )


def test_changed_settings_lead_the_report_with_their_impact(lifecheck, tmp_path):
    run = lifecheck("verify", "statcan-2006/2b", "--set", "eq18_weight=3584", "--report", tmp_path / "r.html")
    assert run.code == 1
    assert "The first column affected is qx, in 1 table (ages: 11)" in (tmp_path / "r.html").read_text(
        encoding="utf-8"
    )


@pytest.mark.parametrize(
    ("name", "words"), [("no/such/r.html", "cannot be written"), (".", "is a folder"), ("old.csv", "is kept")]
)
def test_a_bad_path_exits_2_before_the_work_starts(lifecheck, sound, tmp_path, name, words):
    run = lifecheck("check", tmp_path / "missing.csv", "--report", tmp_path / name)
    assert (run.code, words in run.err, "missing.csv" in run.err) == (2, True, False)
    assert sound.read_text() == SOUND


def test_report_options_without_a_report_are_refused(lifecheck):
    assert "--report" in lifecheck("verify", "--lang", "fr").err


def texts(lang):
    return tomllib.loads(
        resources.files("lifecheck.reports.html").joinpath(f"{lang}.toml").read_text(encoding="utf-8")
    )


def test_both_languages_have_the_same_keys_and_fields():
    def fields(lang):
        return {
            (section, key): {name for _, name, *_ in string.Formatter().parse("".join(text)) if name}
            for section, entries in texts(lang).items()
            for key, text in entries.items()
        }

    assert fields("en") == fields("fr")


def test_every_departure_that_a_reference_can_show_is_worded():
    departing = {
        (name, setting.name)
        for name in METHOD_NAMES
        if name != "un-1982"  # Its one departure is in Annex IV, which no reference table holds.
        for setting in describe_settings(name, find_method(name).settings_types)
        if setting.as_written is not None
    }
    english, french = ({Language(lang).of_method(*one) for one in departing} for lang in ("en", "fr"))
    assert len((english | french) - {""}) == 2 * len(departing) > 0


def test_every_bundled_note_and_piece_of_evidence_has_its_french():
    for publication in (source.publication for source in verified().sources):
        english = {
            *publication.notes,
            *(one.evidence for one in publication.errata),
            *(one.cause for one in publication.gaps),
        }
        assert english - set(publication.french) == set()


def test_french_captions_and_age_labels_are_those_of_the_french_edition():
    [publication] = (one.publication for one in verified().sources if one.publication.id == "statcan-2006")
    edition = (publication.folder / "source-fr.txt").read_text(encoding="utf-8")
    for table in publication.tables.values():
        assert publication.french[table.title] in edition
        assert all(f"\n{publication.french[label]}\t" in edition for label in table.rows.labels)


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("Québec / ${}_1q_0$ / Filles", "Québec / ₁q₀ / Filles"),
        ("l_{65} and $cv(q_x)$", "l₆₅ and cv(qₓ)"),
        ("cv_qx, from $5 to $10, in my_file.csv", "cv_qx, from $5 to $10, in my_file.csv"),
    ],
)
def test_latex_is_made_readable_and_nothing_else_is_touched(text, shown):
    assert without_latex(text) == shown
