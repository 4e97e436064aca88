"""The report as a reviewer gets it: written by the commands, and opened in a browser."""

import json
import re
import shutil
import string
import tomllib
from importlib import resources
from pathlib import Path

import pytest

from lifecheck import api
from lifecheck.audit.settings import describe_settings
from lifecheck.methods import METHOD_NAMES, find_method
from lifecheck.reports.html.language import Language
from lifecheck.reports.json_report import audit_record
from support.references import verified

EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "retypeset-with-one-error.pdf"
SOUND = "age,lx,dx,qx,ex\n0,1000,100,0.100,3.00\n1,900,90,0.100,2.28\n2,810,162,0.200,1.48\n3+,648,648,1.000,0.72\n"
HOSTILE = "<script>window.ran=1</script><img src=http://localhost:9/x onerror=window.ran=1>"


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("no Chromium on the path to open the report in")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-background-networking"])


@pytest.fixture
def opened(browser):
    """Opens a report offline, and afterwards insists that it logged no error and asked for nothing."""
    contexts, complaints = [], []

    def open_(path, **options):
        contexts.append(browser.new_context(offline=True, **options))
        page = contexts[-1].new_page()
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("request", lambda asked: asked.url == path.as_uri() or complaints.append(asked.url))
        page.goto(path.as_uri())
        return page

    yield open_
    for context in contexts:
        context.close()
    assert complaints == []


@pytest.fixture(scope="module")
def reference_report(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "audit.html"
    api.write_report(verified(), path, title="All references", meta={"Prepared by": "CI"})
    return path


@pytest.fixture
def sound(tmp_path):
    (tmp_path / "old.csv").write_text(SOUND)
    return tmp_path / "old.csv"


def shown_counts(page):
    rows = page.eval_on_selector_all(
        "#counts tr[data-level]",
        "rows => rows.map(row => [row.parentNode.dataset.source, ...[...row.cells].map(cell => cell.innerText)])",
    )
    return {
        (source, level): [int(re.sub(r"\D", "", n)) for n in counts[:-1]] for source, level, *counts in rows
    }


def apart(counts):
    """JSON's counts as a reader sees them."""
    known = counts["known_discrepancy"] - counts["unexplained"]
    return [
        counts["exact"],
        counts["within_rounding"],
        known,
        counts["unexplained"],
        counts["unchecked"],
        counts["failed"],
    ]


def test_the_reference_report_in_a_browser(reference_report, opened):
    """One test, because the report takes seconds to make and parallel workers would each make their own."""
    assert reference_report.stat().st_size < 5_000_000
    page = opened(reference_report)
    assert shown_counts(page) == {
        (source["id"], level): apart(counts)
        for source in audit_record(verified())["sources"]
        for level, counts in source["levels"].items()
    }
    first_page = page.inner_text("#verdict")
    assert all(words in first_page for words in ("All references", "Prepared by", "Signature"))
    assert "do not sum to 1" in page.inner_text("#departures")
    assert (
        page.evaluate("[...document.links].filter(a => !document.getElementById(a.hash.slice(1))).length")
        == 0
    )

    page.fill("#search", "edward males")
    assert page.locator(".entry:visible .name b").all_inner_texts() == ["statcan-2006/12a"]
    page.fill("#search", "statcan-2006")
    page.select_option("#status", "passed")
    assert page.locator(".entry:visible").count() == int(page.inner_text("#shown")) == 22

    page.click(".overview a[title^='statcan-2006/1a']")
    assert page.locator(".entry[open] .chosen td.k").inner_text().split() == ["0.99998", "0.99980"]
    assert "57 tables are not reproduced" in first_page
    page.click(".overview a.unexplained[title^='statcan-2006/12b']")
    assert page.locator(".entry[open] .chosen td.x").count() == 2

    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 375

    import pypdfium2

    printed = pypdfium2.PdfDocument(page.pdf(format="Letter", page_ranges="1"))
    assert "Signature" in printed[0].get_textpage().get_text_range()


def test_a_failing_run_writes_its_report_with_a_crop_and_it_reads_without_javascript(
    lifecheck, tmp_path, opened
):
    run = lifecheck("check", EXAMPLE, "--report", tmp_path / "r.html", "--format", "json")
    page = opened(tmp_path / "r.html", java_script_enabled=False)
    assert run.code == 1
    assert page.inner_text(".verdict").startswith("Failed.")
    assert list(shown_counts(page).values()) == [
        apart(json.loads(run.out)["tables"][0]["levels"]["identities"])
    ]
    assert page.inner_text(".card td.f").split() == ["96,628", "96,682"]
    assert page.locator(".card img.crop").bounding_box()["width"] > 100
    page.click(".entry > summary")
    assert page.locator(".entry td.f").is_visible()


@pytest.mark.parametrize("command", ["check", "diff"])
def test_a_caption_holding_a_script_stays_text(lifecheck, tmp_path, opened, command):
    header, *rows = SOUND.splitlines()
    for name, mark in (("old", "F"), ("new", "<b>")):
        lines = [f"Life table {HOSTILE}", f"region,{header}", *(f"{HOSTILE},{row}" for row in rows)]
        (tmp_path / f"{name}.csv").write_text("\n".join(lines).replace("0.200", mark) + "\n")
    files = [tmp_path / "old.csv", tmp_path / "new.csv"][command == "check" :]
    lifecheck(
        command, *files, "--report", tmp_path / "r.html", "--title", HOSTILE, "--meta", f"<b>={HOSTILE}"
    )
    page = opened(tmp_path / "r.html")
    assert page.evaluate("[window.ran, document.scripts.length, document.images.length]") == [None, 1, 0]
    assert page.inner_text("h1") == HOSTILE
    assert "<script>" in page.inner_text(".entry")


def test_a_diff_report_gives_the_impact_and_the_approval(lifecheck, sound, tmp_path, opened):
    new, approvals = tmp_path / "new.csv", tmp_path / "approvals.toml"
    new.write_text(SOUND.replace("3.00", "3.02"))
    assert lifecheck("diff", sound, new, "--report", tmp_path / "r.html").code == 1
    page = opened(tmp_path / "r.html")
    assert "nobody has approved" in page.inner_text(".verdict")
    assert page.locator("#expectancy tbody td").all_inner_texts()[:3] == ["3.00", "3.02", "+0.02"]
    assert page.locator("#by_age svg").count() == 1
    lifecheck(
        "approve", sound, new, "--approvals", approvals, "--by", "The method committee", "--reason", "New a0"
    )
    assert lifecheck("diff", sound, new, "--approvals", approvals, "--report", tmp_path / "r.html").code == 0
    assert "New a0" in opened(tmp_path / "r.html").inner_text("#approvals")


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
