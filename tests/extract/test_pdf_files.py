"""Which pages of a PDF are read, and how a PDF that cannot be read is refused."""

import io
import multiprocessing
import time
from concurrent.futures import ThreadPoolExecutor

import pypdfium2
import pytest
from PIL import Image
from reportlab.lib.utils import ImageReader

from lifecheck import api
from lifecheck.extract.options import ReadOptions
from lifecheck.extract.pdf import read_pdf
from lifecheck.extract.pdf.pages import _rows_of_figures
from lifecheck.reference.errors import InputError
from support.typeset import drawn, typeset

PROSE = [(60, 100, "Article 12 of the act of 1992 applies to contracts of 10 years or more.")]
SCAN = [lambda canvas: canvas.drawImage(ImageReader(Image.new("L", (8, 8), 200)), 20, 20, 570, 750)]


def table(ages):
    cells = [(60, str), (140, lambda age: str(100000 - 500 * age)), (220, lambda age: "500")]
    return [(x, 100 + 12 * row, text(age)) for row, age in enumerate(ages) for x, text in cells]


def read(pdf, progress=None, **options):
    return read_pdf(pdf, "report.pdf", ReadOptions(**options), progress)


def pages(pdf, **options):
    return sorted({grid.page for grid in read(pdf, **options).grids})


def test_only_pages_of_figures_and_the_page_before_them_are_parsed():
    assert pages(drawn(PROSE, PROSE, PROSE, table(range(20)), PROSE, PROSE)) == [3, 4]


def test_a_page_with_a_tables_first_or_last_row_alone_is_read():
    pdf = drawn(PROSE, PROSE, table([0]), table(range(1, 20)), table([20]), PROSE)
    assert pages(pdf) == [2, 3, 4, 5]


@pytest.mark.parametrize(
    "text", ["119 0.904320 0", "1190.9043200", "119\n0.904320\n0\n0.60", "110 years 12 0.5"]
)
def test_one_row_counts_however_pdfium_spaces_its_cells(text):
    assert _rows_of_figures(text) == 1


def test_a_small_table_is_read_although_another_is_much_larger():
    assert 4 in pages(drawn(table(range(50)), PROSE, PROSE, table(range(3))))


@pytest.mark.parametrize(
    ("text", "wanted"), [("2", [2]), ("1, 3-4", [1, 3, 4]), ("3-", [3, 4]), ("2,2", [2])]
)
def test_pages_selects_pages(text, wanted):
    assert pages(drawn(*[table(range(6))] * 4), pages=text) == wanted


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0", "there is no page 0. Give --pages from 1 to 1"),
        ("1-9", "there is no page 9"),
        ("two", "Write it as 3,10-12"),
        ("3-1", "is not a list of pages"),
        ("", "is not a list of pages"),
    ],
)
def test_pages_that_are_not_there_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(drawn(table(range(6))), pages=text)


def test_progress_counts_the_pages_looked_at_and_then_those_read():
    told = []
    read(drawn(table(range(6)), PROSE), lambda *step: told.append(step))
    assert told == [("Looking for tables", 1, 2), ("Looking for tables", 2, 2), ("Reading pages", 1, 1)]


def test_processes_start_only_when_asked_and_change_nothing():
    pdf = drawn(*[table(range(start, start + 6)) for start in range(16)])
    results = []
    for options in ({}, {"jobs": 2}):
        children = set()
        document = read(
            pdf, lambda *_, seen=children: seen.update(multiprocessing.active_children()), **options
        )
        results.append((len(children), [grid.cells.tolist() for grid in document.grids]))
    assert results[0][0] == 0
    assert results[1] == (2, results[0][1])


@pytest.fixture
def without_ocr(monkeypatch):
    monkeypatch.setattr("lifecheck.extract.scans.availability.model_path", lambda: None)


def test_a_scan_is_refused_with_the_install_command(without_ocr):
    with pytest.raises(InputError, match=r'report\.pdf: the PDF is a scan.*pip install "\.\[ocr\]"'):
        read(drawn(SCAN, SCAN))


def test_a_scan_behind_a_typed_cover_is_refused_with_its_pages(without_ocr):
    with pytest.raises(InputError, match=r"no text layer is on page 2-3\. Reading scans needs"):
        read(drawn(PROSE, SCAN, SCAN))


def test_a_scanned_page_among_typed_tables_is_reported():
    (remark,) = read(drawn(table(range(6)), [*SCAN, (300, 780, "2")])).remarks
    assert (remark.code, remark.severity, remark.place.page) == ("page-unread", "warning", 2)


def test_fonts_that_do_not_name_their_characters_are_refused():
    def unnamed(canvas):
        for row in range(10):
            canvas.addLiteral(f"BT /F1 9 Tf 60 {700 - 12 * row} Td <{'0102030405' * 4}> Tj ET")

    with pytest.raises(InputError, match="fonts of page 1 do not say which characters they draw"):
        read(drawn([unnamed]))


def test_a_password_is_named_as_the_cause():
    with pytest.raises(InputError, match="protected by a password"):
        read(typeset("Age\tlx\n0\t1000\n1\t900", encrypt="secret"))


def test_a_pdf_that_only_restricts_copying_is_read():
    from reportlab.lib.pdfencrypt import StandardEncryption

    pdf = typeset("Age\tlx\n0\t1000\n1\t900", encrypt=StandardEncryption("", "owner", canCopy=0))
    assert read(pdf).grids[0].cells[-1].tolist() == ["1", "900"]


@pytest.mark.parametrize("share", [0.01, 0.5, 0.99])
def test_a_truncated_file_is_refused(share):
    pdf = drawn(table(range(6)))
    with pytest.raises(InputError, match="truncated or damaged"):
        read(pdf[: int(share * len(pdf))])


def test_a_file_with_both_ends_and_no_middle_is_refused():
    with pytest.raises(InputError, match="truncated or damaged"):
        read(b"%PDF-1.4\nnothing\n%%EOF\n")


def test_more_than_5000_pages_are_refused_before_any_is_looked_at():
    document, file, told = pypdfium2.PdfDocument.new(), io.BytesIO(), []
    for _ in range(5001):
        document.new_page(100, 100).close()
    document.save(file)
    with pytest.raises(InputError, match="5,001 pages, and at most 5,000"):
        read(file.getvalue(), lambda *step: told.append(step))
    assert not told


def passed_over(pdf, **options):
    return [(one.reason, one.name, one.figures) for one in read(pdf, **options).passed_over]


def test_every_page_that_is_not_read_is_recorded_with_its_reason(without_ocr):
    pdf = drawn(table(range(6)), PROSE, PROSE, SCAN, [], table(range(6)), PROSE, PROSE)
    assert passed_over(pdf, pages="1-6") == [
        ("page-without-rows", "2-3", 6),
        ("page-picture", "4", 0),
        ("page-not-selected", "7-8", 0),
    ]


@pytest.mark.parametrize("degrees", [45, 90, 180])
def test_figures_in_another_direction_are_kept_for_the_gate(degrees):
    def note(canvas):
        canvas.translate(400, 300)
        canvas.rotate(degrees)
        canvas.drawString(0, 0, "71.25 0.004")

    (one,) = read(drawn([*table(range(6)), note])).passed_over
    assert (one.reason, one.figures, one.cells.tolist()) == ("text-askew", 2, [["71.25", "0.004"]])


def test_figures_that_layout_drops_are_kept_for_the_gate():
    foot = [(60, 700, "Total deaths 3000")]
    (one,) = read(drawn([*table(range(6)), *foot], [*table(range(6, 12)), *foot])).passed_over
    assert (one.reason, one.place.page, one.cells.tolist()) == ("outside-columns", 1, [["3000"]])


def test_four_threads_that_check_pdfs_take_turns_in_pdfium(tmp_path, monkeypatch):
    path, header = tmp_path / "table.pdf", [(60, 85, "Age"), (140, 85, "lx"), (220, 85, "dx")]
    path.write_bytes(drawn([*header, *table(range(9))]))
    get_textpage, inside, crowds = pypdfium2.PdfPage.get_textpage, [], set()

    def watched(page):
        inside.append(page)
        time.sleep(0.02)  # Lets another thread in, if nothing keeps it out.
        crowds.add(len(inside))
        inside.pop()
        return get_textpage(page)

    monkeypatch.setattr(pypdfium2.PdfPage, "get_textpage", watched)
    with ThreadPoolExecutor(4) as threads:
        assert {len(result.tables) for result in threads.map(api.check, [path] * 12)} == {1}
    assert crowds == {1}
