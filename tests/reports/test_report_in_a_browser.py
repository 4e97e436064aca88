"""The report as a reviewer gets it: opened in Chromium, and once in Firefox."""

import base64
import json
import re
import shutil
from pathlib import Path

import pypdfium2
import pytest

from lifecheck import api
from lifecheck.api import reporting
from lifecheck.reports.json_report import audit_record
from support.firefox import firefox
from support.references import verified
from support.typeset import typeset

EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "retypeset-with-one-error.pdf"
HOSTILE = "<script>window.ran=1</script><img src=http://localhost:9/x onerror=window.ran=1>"
SOUND = "age,lx,dx,qx,ex\n0,1000,100,0.100,3.00\n1,900,90,0.100,2.28\n2,810,162,0.200,1.48\n3+,648,648,1.000,0.72\n"
PHONE, DESKTOP = {"width": 360, "height": 640}, {"width": 1100, "height": 800}
# Whether the middle of an element is on the screen, and neither clipped nor covered.
IN_VIEW = """one => {
    const box = one.getBoundingClientRect();
    return one.contains(document.elementFromPoint(box.left + box.width / 2, box.top + box.height / 2));
}"""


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


@pytest.fixture(scope="module")
def reference_page(browser, reference_report):
    complaints = []
    page = browser.new_context(offline=True).new_page()
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.goto(reference_report.as_uri())
    yield page
    assert complaints == []


@pytest.fixture
def references(reference_page):
    """The report of all the bundled publications. It takes seconds to make and to open, so the tests share it."""
    reference_page.set_viewport_size(DESKTOP)
    reference_page.evaluate("form.reset(); filter(); entries.forEach(entry => entry.open = false)")
    return reference_page


@pytest.fixture
def report_of(opened, tmp_path):
    def open_(result, **options):
        api.write_report(result, tmp_path / "report.html", **options)
        return opened(tmp_path / "report.html")

    return open_


def written(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def numbers(page, rows):
    texts = page.eval_on_selector_all(
        rows, "rows => rows.map(row => [...row.cells].slice(1).map(one => one.innerText))"
    )
    return [[int(re.sub(r"\D", "", text)) for text in row] for row in texts]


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


def card(page, heading):
    return page.locator("#findings .card", has=page.get_by_role("link", name=heading, exact=True))


def found(page, words):
    page.fill("#search", words)
    return page.locator(".entry:not([hidden]) .name b").all_text_contents()


def text_of_first_page(pdf):
    return " ".join(pypdfium2.PdfDocument(pdf)[0].get_textpage().get_text_range().split())


# The first page


def test_the_first_page_answers_for_each_publication_and_prints_on_one_sheet(references, reference_report):
    assert reference_report.stat().st_size < 5_000_000
    assert references.inner_text(".verdict.exceptions").startswith("Passed, with exceptions.")
    assert references.locator(".answer .headline").all_inner_texts() == [
        "Partly reproduced.",
        "Reproduced, except for differences on record.",
        "Reproduced.",
    ]
    cohorts, canada, _ = references.locator(".answer").all()
    assert re.search(r"not reproduced, including \d+ of the \d+ abridged", cohorts.inner_text())
    assert canada.locator("h2").inner_text() == "Life Tables, Canada, Provinces and Territories, 2000 to 2002"
    assert "deaths and populations" in canada.locator("[data-topic=untested]").inner_text()
    assert "78.07 years at birth" in canada.locator("[data-topic=expectancy]").inner_text()
    sheet = text_of_first_page(references.pdf(format="Letter", page_ranges="1"))
    assert all(
        words in sheet for words in ("All references", "Prepared by", "A signature attests", "Signature")
    )


def test_the_counts_follow_and_add_up(references):
    record = audit_record(verified())["sources"]
    cells, tables = (
        numbers(references, "#counts tr[data-level]"),
        numbers(references, ".by-standing tbody tr"),
    )
    assert [row[:-1] for row in cells] == [
        apart(one) for source in record for one in source["levels"].values()
    ]
    assert [row[-1] for row in tables] == [len(source.tables) for source in verified().sources]
    assert all(sum(parts) == total for *parts, total in cells + tables)


def test_a_sound_table_passes_in_green_and_nothing_is_claimed_of_its_method(report_of, tmp_path):
    page = report_of(api.check(written(tmp_path / "mine.csv", SOUND)))
    first_page = page.inner_text("#verdict")
    assert page.inner_text(".verdict.passed").startswith("Passed. No error was found")
    assert not re.search("new error|reproduced", first_page, re.IGNORECASE)
    assert "The method" in page.inner_text("[data-topic=untested]")
    assert page.inner_text(".entry .name").strip() == "mine.csv"  # Not "table".


def test_a_failing_run_writes_its_report_with_a_crop_and_it_reads_without_javascript(
    lifecheck, tmp_path, opened
):
    run = lifecheck("check", EXAMPLE, "--report", tmp_path / "r.html", "--format", "json")
    page = opened(tmp_path / "r.html", java_script_enabled=False)
    assert run.code == 1
    assert page.inner_text(".verdict").startswith("Failed.")
    assert [row[:-1] for row in numbers(page, "#counts tr[data-level]")] == [
        apart(json.loads(run.out)["tables"][0]["levels"]["identities"])
    ]
    assert page.inner_text(".card td.f").split() == ["96,628", "96,682"]
    assert page.locator(".card img.crop").bounding_box()["width"] > 100
    assert "lx is 96628" in page.inner_text("#verdict")
    page.click(".card h3 a")
    assert page.locator(".entry td.f:target").is_visible()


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


def test_a_diff_report_gives_the_impact_and_the_approval(lifecheck, tmp_path, opened):
    sound = written(tmp_path / "old.csv", SOUND)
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


# Statements that must be so


def regions(path, **tables):
    rows = (f"{region},{row}" for region, text in tables.items() for row in text.splitlines()[1:])
    return written(path, "\n".join([f"region,{SOUND.splitlines()[0]}", *rows, ""]))


def test_an_approved_lost_table_is_said_to_have_gone(report_of, lifecheck, tmp_path):
    old = regions(tmp_path / "old.csv", Ontario=SOUND, Alberta=SOUND)
    new, approvals = regions(tmp_path / "new.csv", Ontario=SOUND), tmp_path / "approvals.toml"
    lifecheck("approve", old, new, "--approvals", approvals, "--by", "The committee", "--reason", "Withdrawn")
    page = report_of(api.diff(old, new, approvals=approvals))
    assert re.search("The committee approved .* Gone: 1 table", page.inner_text(".verdict.exceptions"))
    assert page.inner_text("[data-topic=gone]") == "1 table (alberta)."
    assert "nothing has gone" not in page.inner_text("main")


def test_a_change_that_also_breaks_an_identity_says_both_and_leads_to_the_cell(report_of, tmp_path):
    new = written(tmp_path / "new.csv", SOUND.replace("810,162", "810,126"))
    page = report_of(api.diff(written(tmp_path / "old.csv", SOUND), new))
    assert re.search("nobody has approved .* 1 error of arithmetic", page.inner_text(".verdict.failed"))
    assert "reproduces no table" in page.inner_text("[data-topic=untested]")
    assert "Life expectancy at birth, in years" in page.inner_text("#verdict")
    page.click("#verdict .lines a")
    assert page.inner_text("td.f:target").split() == ["126", "162"]


def classes_of_lx(page, *ages):
    page.click(".entry > summary")
    return [
        page.locator(f".chosen tr:has(th:text-is('{age}')) td").first.get_attribute("class") for age in ages
    ]


def test_the_cells_beside_an_error_are_not_called_within_rounding(report_of, tmp_path):
    text = "age,lx,dx\n4,977961,440\n5,977521,400\n6,977121,34\n7,976781,300\n8,976481,270\n9,976211,249\n"
    page = report_of(api.check(written(tmp_path / "tv.csv", text)))
    assert page.inner_text(".card td.f").split() == ["34", "340"]
    assert "w" not in classes_of_lx(page, 6, 7)


def test_nor_are_they_in_the_table_tv_of_the_cima_code(lifecheck, opened, corpus, tmp_path):
    lifecheck(
        "check", corpus("pdf/cima-code-assurances.pdf"), "--pages", "175", "--report", tmp_path / "r.html"
    )
    page = opened(tmp_path / "r.html")
    assert "w" not in classes_of_lx(page, 6, 7)


@pytest.mark.parametrize(
    ("heading", "tag", "shown", "counted"),
    [
        ("5a, age 12 years, cv_qx", "Irregular", "95.14", "exact (from fitted inputs)"),
        ("12a, age 1 to 4 years, qx", "Irregular", "0.00000", "exact (from fitted inputs)"),
        ("13a, age 10 to 14 years, Lx", "Known discrepancy", "492,500", "known discrepancy (arithmetic)"),
    ],
)
def test_a_cell_on_record_is_tagged_as_it_is_counted(references, heading, tag, shown, counted):
    own = card(references, f"statcan-2006/{heading}")
    assert own.locator(".tag").inner_text() == tag
    assert own.locator("td[class]").inner_text() == shown  # With no value of the method's under it.
    assert counted in own.locator(".counted").inner_text()


def test_no_latex_and_no_raw_key_reaches_the_page(references):
    text = references.text_content("main")
    assert "₁q₀" in text
    assert re.findall(r"\$|_\{|years-after-infancy|separation-factor|never counted as matches", text) == []


# Finding one's way


def test_every_link_has_its_target_and_every_finding_its_place(references):
    assert references.evaluate("[...document.links].every(a => document.getElementById(a.hash.slice(1)))")
    places = references.eval_on_selector_all(
        "#findings :is(.card, .gap li)", "all => all.map(one => one.querySelector('.place').textContent)"
    )
    assert len(places) > 50
    assert all("source-" in place for place in places)


def test_every_link_to_a_cell_and_every_table_with_findings_opens_on_a_mark(references):
    marks = ":is(.f, .x, .k, .n)"
    targets = references.eval_on_selector_all(
        "#findings :is(.card h3, .gap) a",
        f"all => all.map(a => document.querySelector(a.hash).matches('{marks}'))",
    )
    opening = references.eval_on_selector_all(
        ".entry:is([data-status=unexplained], [data-status=known_discrepancy])",
        f"all => all.map(entry => entry.querySelector('[data-first] {marks}') !== null)",
    )
    assert (len(targets) > 50, len(opening) > 50, all(targets), all(opening)) == (True,) * 4


def test_a_finding_leads_to_its_cell_and_back_returns_to_it_with_the_filter(references):
    assert found(references, "ontario") == ["statcan-2006/7a", "statcan-2006/7b"]
    references.select_option("#status", "passed")
    link = card(references, "statcan-2006/1a, age 2 to 3 days, px").locator("h3 a")
    link.click()
    cell, entry = references.locator("td:target"), references.locator(".entry[open]")
    assert cell.inner_text().split() == ["0.99998", "0.99980"]
    assert cell.evaluate(IN_VIEW)
    assert entry.locator(".switch [aria-current=true]").text_content() == "arithmetic"
    assert entry.locator(".switch").bounding_box()["y"] < entry.locator(".chosen").bounding_box()["y"]

    entry.get_by_role("link", name="from fitted inputs").click()
    assert entry.locator(".view:visible b").all_text_contents() == ["from fitted inputs"]

    references.go_back()
    references.wait_for_selector("#findings a:focus")
    assert link.evaluate(IN_VIEW)
    assert [references.input_value(field) for field in ("#search", "#status")] == ["ontario", "passed"]
    assert references.inner_text("#shown") == "2"


@pytest.mark.parametrize("screen", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_ages_heads_and_marked_cells_stay_in_view(references, screen):
    references.set_viewport_size(screen)
    assert references.evaluate("document.documentElement.scrollWidth") <= screen["width"]
    own = card(references, "bourbeau-1997/5.1-1931-female, age 50, ex")
    own.evaluate("card => new Promise(done => { card.scrollIntoView(); requestAnimationFrame(done) })")
    assert own.locator("td.x").evaluate(IN_VIEW)

    references.click(".overview a[title^='statcan-2006/2a']")
    grid = references.locator(".entry[open] .chosen .scroll")
    assert grid.evaluate("box => { box.scrollTo(1e4, 1e4); return box.scrollTop }") > 0
    last_row = grid.locator("tbody tr").last
    for cell in (grid.locator("thead th").last, last_row.locator("th"), last_row.locator("td").last):
        assert cell.evaluate(IN_VIEW)


def test_search_takes_words_in_any_order_language_and_punctuation(references):
    assert "bourbeau-1997/5.2-1901-male" in (quebec := found(references, "Quebec 1901 males"))
    assert all(
        id.endswith(("1901", "1901-male")) and id[14:17] in ("2.5", "2.7", "5.2", "6.2") for id in quebec
    )
    assert found(references, "males, Ontario") == found(references, "Ontario hommes") == ["statcan-2006/7a"]
    assert found(references, "statcan-2006/2a") == ["statcan-2006/2a"]


def test_the_overview_has_named_tiles_and_one_tab_stop(references):
    assert references.get_by_role("link", name="statcan-2006/12b: unexplained").count() == 1
    references.locator(".overview a[tabindex='0']").focus()
    references.keyboard.press("End")
    assert references.get_attribute(":focus", "aria-label") == "un-1982/mortpak-1988-page-82: passed"
    references.keyboard.press("Home")
    references.keyboard.press("Tab")
    assert references.locator(".overview :focus").count() == 0
    assert references.locator(".overview a:not([tabindex='-1'])").count() == 1


def test_crops_go_to_the_worst_findings_and_the_rest_keep_their_places(report_of, monkeypatch, tmp_path):
    monkeypatch.setattr(reporting, "_MOST_CROPS", 1)
    monkeypatch.setattr("lifecheck.reports.html.sections.MOST_CARDS", 2)
    misprints = {2: 1010, 6: 1020, 10: 9000}
    rows = (f"{age}\t{100000 - 1000 * age}\t{misprints.get(age, 1000)}" for age in range(20))
    (tmp_path / "t.pdf").write_bytes(typeset("\n".join(["Life table", "", "Age\tlx\tdx", *rows])))
    page = report_of(api.check(tmp_path / "t.pdf"))
    assert page.inner_text(".card:has(.crop) td.f").split() == ["9,000", "1,000"]
    assert re.search("age 2, dx: .*t.pdf, page 1", page.inner_text("#findings > .lines"))


def test_the_french_report_is_french_where_a_french_edition_is_bundled(report_of):
    page = report_of(
        api.verify(*(f"statcan-2006/{name}" for name in ("5a", "7a", "7b", "12b", "11a"))), lang="fr"
    )
    text = page.text_content("main")
    assert re.findall(r"identities|from-printed|from-fitted|\byears?\b|life table|British", text) == []
    assert "Table de mortalité complète, Ontario" in text
    assert found(page, "Ontario hommes") == ["statcan-2006/7a"]


def test_it_opens_and_prints_in_firefox(reference_report, tmp_path):
    program = shutil.which("firefox-esr")
    if program is None:
        pytest.skip("no firefox-esr on the path to open the report in")
    follow_a_finding = """
        [...document.querySelectorAll(".card h3 a")].find(a => a.textContent.includes("2 to 3 days")).click();
        const cell = document.querySelector("td:target");
        return [cell.innerText.split(/\\s+/), (IN_VIEW)(cell)];
    """.replace("IN_VIEW", IN_VIEW)
    with firefox(program, tmp_path / "profile") as send:
        send("Navigate", url=reference_report.as_uri())
        assert send("ExecuteScript", script=follow_a_finding, args=[]) == [["0.99998", "0.99980"], True]
        sheet = text_of_first_page(base64.b64decode(send("Print", pageRanges=["1"])))
    assert all(words in sheet for words in ("Passed, with exceptions.", "Partly reproduced.", "Signature"))
