"""Pictures, from pixels to the verdict. `benchmarks/scan_grades.py` sweeps every typeface and grade."""

import csv
import io
import itertools
import json
import multiprocessing
import struct
import subprocess
import sys
import zlib
from functools import cache

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageOps
from reportlab.lib.utils import ImageReader

from lifecheck import api
from lifecheck.extract.scans import availability
from support.scanned import Grade, as_csv, degraded, printed_table, score, typeset, with_misprints
from support.typeset import drawn

pytestmark = pytest.mark.skipif(not availability.is_installed(), reason="the extra `ocr` is not installed")

SMALL = {
    name: texts for name, texts in printed_table(range(70, 76)).items() if name in ("age", "qx", "lx", "dx")
}
OWN_CODE = "def deaths(table):\n    return table.assign(dx=table.qx * table.lx)[['age', 'dx']]\n"


@pytest.fixture(autouse=True, scope="module")
def each_crop_recognised_once():
    """Many tests read the same small page."""
    from lifecheck.extract.scans.recogniser import Recogniser

    read, known = Recogniser.read, {}

    def remembered(self, crop):
        key = (crop.shape, crop.tobytes())
        return known.get(key) or known.setdefault(key, read(self, crop))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Recogniser, "read", remembered)
        yield


@cache
def _small_page():
    return degraded(typeset(SMALL), "fair")


def small_page():
    return _small_page().copy()  # Saving a picture leaves the format's settings on it.


def changed(columns, name, row, text):
    return {**columns, name: [*columns[name][:row], text, *columns[name][row + 1 :]]}


def saved(tmp_path, page, name="scan.png", **options):
    page.save(tmp_path / name, **options)
    return tmp_path / name


def texts(table):
    return {
        name: [table.text(row, name) for row in range(len(table.rows))] for name in ("age", *table.columns)
    }


def plain(columns):
    return {name: [text.replace(",", "") for text in column] for name, column in columns.items()}


def read(path, **options):
    [table] = api.extract(path, options=api.ReadOptions(**options)).tables
    return table


def scanned(page, layer=()):
    """A PDF page that is this picture at 200 dpi, with unseen text on it."""

    def draw(canvas):
        canvas.drawImage(ImageReader(page), 0, 0, page.width * 0.36, page.height * 0.36)
        canvas.setPageSize((page.width * 0.36, page.height * 0.36))
        for row, line in enumerate(layer):
            for at, word in enumerate(line):
                text = canvas.beginText(20 + 45 * at, 130 - 12 * row)
                text.setFont("Helvetica", 8)
                text.setTextRenderMode(3)
                text.textOut(word)
                canvas.drawText(text)

    return [draw]


def pdf(tmp_path, *pages):
    (tmp_path / "book.pdf").write_bytes(drawn(*pages))
    return tmp_path / "book.pdf"


def audited(tmp_path, columns, planted, typeface, grade):
    (tmp_path / "text.csv").write_text(as_csv(columns))
    audit = api.check(saved(tmp_path, degraded(typeset(columns, typeface), grade)))
    return audit, score(audit, columns, planted, api.check(tmp_path / "text.csv"))


@pytest.mark.parametrize(("typeface", "first"), [("sans", 0), ("serif", 40), ("mono", 93)])
def test_a_poor_scan_is_read_right_and_its_misprints_are_reported(tmp_path, typeface, first):
    columns, planted = with_misprints(printed_table(range(first, first + 8)), 3, seed=first)
    _, found = audited(tmp_path, columns, planted, typeface, "poor")
    assert found.wrong == found.hidden == found.falsely_accused == []
    assert len(found.doubtful) <= 0.02 * found.cells
    assert len(found.reported) >= 2


def test_an_awful_scan_confirms_no_wrong_cell_and_blames_nobody_for_it(tmp_path):
    columns, planted = with_misprints(printed_table(range(30, 37)), 3, seed=1)
    _, found = audited(tmp_path, columns, planted, "typewriter", "awful")
    assert found.doubtful
    assert found.wrongly_confirmed == found.hidden == found.falsely_accused == []


def test_a_page_too_poor_to_read_says_so_once(tmp_path, lifecheck):
    ruined = degraded(typeset(SMALL, "serif"), Grade(100, 1, 1.3, 14, 30))
    alone = lifecheck("check", saved(tmp_path, ruined))
    assert (alone.code, alone.out) == (2, "")
    assert "too poor" in alone.err
    audit = api.check(saved(tmp_path, small_page(), "two.tif", save_all=True, append_images=[ruined.copy()]))
    [warning] = [one for one in audit.findings if one.severity != "note"]
    assert (warning.code, warning.params["case"], warning.place.page) == ("page-unread", "poor", 2)
    assert ("scan-too-poor", "2") in [(one.reason, one.name) for one in audit.passed_over]


def turned_by_exif(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6
    return saved(tmp_path, small_page().rotate(90, expand=True), "photo.jpg", exif=exif, quality=95)


def photographed(tmp_path):
    width, height = small_page().size
    corners = (-20, -10, -45, height + 5, width + 40, height + 15, width + 10, -25)
    slanted = small_page().transform(
        (width, height), Image.Transform.QUAD, corners, Image.Resampling.BICUBIC, fillcolor=230
    )
    return saved(tmp_path, ImageOps.colorize(slanted, "navy", "wheat"), "photo.jpg", quality=90)


def transparent(tmp_path):
    page = Image.new("RGBA", small_page().size)
    page.putalpha(ImageOps.invert(small_page()))
    return saved(tmp_path, page)


FORMS = {
    "upside down": lambda tmp_path: saved(tmp_path, small_page().rotate(180)),
    "on its side": lambda tmp_path: saved(tmp_path, small_page().rotate(90, expand=True)),
    "white on black": lambda tmp_path: saved(tmp_path, ImageOps.invert(small_page())),
    "16 bits": lambda tmp_path: saved(
        tmp_path, Image.fromarray(np.asarray(small_page()) * np.uint16(257)), "a.tif"
    ),
    "turned by its EXIF": turned_by_exif,
    "photographed at a slant": photographed,
    "transparent": transparent,
    "a PDF": lambda tmp_path: pdf(tmp_path, scanned(small_page())),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_a_picture_gives_the_same_cells(tmp_path, form):
    table = read(FORMS[form](tmp_path))
    assert texts(table) == plain(SMALL)
    assert (table.identity.sex, table.identity.period) == ("female", "1961")


def test_columns_are_named_by_their_figures_and_marks_by_their_column(tmp_path):
    columns = {name: own for name, own in printed_table(range(70, 78)).items() if name in SMALL}
    swapped = {
        name: [text.translate(str.maketrans(".,", ",.")) for text in own] for name, own in columns.items()
    }
    headers = {"age": "Alder", "qx": "Risk", "lx": "(x)", "dx": "Antal"}
    assert texts(read(saved(tmp_path, degraded(typeset(swapped, headers=headers), "fair")))) == plain(columns)


def test_spaces_between_the_groups_of_a_monospaced_number_part_no_columns(tmp_path):
    columns = {name: own for name, own in printed_table(range(60, 66)).items() if name in ("age", "Lx", "Tx")}
    spaced = {name: [text.replace(",", " ") for text in own] for name, own in columns.items()}
    assert texts(read(saved(tmp_path, degraded(typeset(spaced, "typewriter"), "fair")))) == plain(columns)


def test_an_age_is_never_snapped_to_its_sequence(tmp_path):
    audit = api.check(saved(tmp_path, degraded(typeset(changed(SMALL, "age", 3, "78")), "fair")))
    assert [(one.code, one.printed) for one in audit.findings if one.severity == "error"] == [("ages", "78")]


@cache
def page_with_a_moved_mark():
    moved = SMALL["qx"][2].replace("0.0", "00.")
    return degraded(typeset(changed(SMALL, "qx", 2, moved)), "fair").copy()


def test_a_mark_out_of_place_is_a_warning_with_its_crop_and_fails_under_strict(tmp_path, lifecheck):
    path = saved(tmp_path, page_with_a_moved_mark())
    result = lifecheck("check", path, "--format", "json", "--report", tmp_path / "report.html")
    [warning] = [one for one in json.loads(result.out)["findings"] if one["severity"] != "note"]
    assert (result.code, warning["code"], warning["label"], warning["column"]) == (
        0,
        "scan-doubtful",
        "72",
        "qx",
    )
    assert (tmp_path / "report.html").read_text().count('<img class="crop"') == 1
    assert "1 scanned cell was not read with certainty." in (tmp_path / "report.html").read_text()
    assert "OK: no error in 1 table. Not read with certainty: 1 scanned cell." in lifecheck("check", path).out
    assert lifecheck("check", path, "--strict").code == 1


def test_users_own_code_is_not_blamed_for_a_doubtful_input(tmp_path, lifecheck):
    (tmp_path / "own.py").write_text(OWN_CODE)
    path = saved(tmp_path, page_with_a_moved_mark())
    result = lifecheck("check", path, "--function", f"{tmp_path / 'own.py'}:deaths", "--inputs", "qx,lx")
    assert (result.code, "from-printed" in result.out) == (0, True)


def test_nothing_is_built_on_a_doubtful_cell_or_on_scanned_counts(tmp_path, lifecheck):
    path = saved(tmp_path, page_with_a_moved_mark())
    assert (
        "qx in the row 72 could not be read with certainty" in lifecheck("build", "table", "--from", path).err
    )
    counts = lifecheck("build", "statcan-current", "--deaths", path, "--population", path)
    assert "scan.png is a scan" in counts.err


class TestReferenceFolder:
    @pytest.fixture
    def folder(self, tmp_path):
        api.extract(saved(tmp_path, page_with_a_moved_mark()), out=tmp_path / "folder")
        return tmp_path / "folder"

    def settle(self, folder, printed, by="the archivist"):
        header, line = (folder / "settled.csv").read_text().splitlines()
        (folder / "settled.csv").write_text(f"{header}\n{line.rsplit(',', 2)[0]},{printed},{by}\n")

    def codes(self, folder):
        return [one.code for one in api.verify(folder).findings if one.severity != "note"]

    def test_it_says_that_it_is_a_scan_and_keeps_each_state(self, folder):
        assert "read_from_scan = true" in (folder / "publication.toml").read_text()
        states = [row["state"] for row in csv.DictReader((folder / "scan.csv").read_text().splitlines())]
        assert (len(states), states.count("doubtful")) == (24, 1)
        assert self.codes(folder) == ["scan-doubtful"]
        assert not api.verify(folder, strict=True).ok

    def test_a_settled_cell_counts_at_once_and_survives_force(self, folder):
        self.settle(folder, SMALL["qx"][2])
        for _ in range(2):
            assert self.codes(folder) == []
            [table] = api.show(folder)
            assert (table.text(2, "qx"), table.readings[2, "qx"].state) == (SMALL["qx"][2], "settled")
            api.extract(folder.parent / "scan.png", out=folder, force=True)

    def test_a_line_left_from_another_picture_is_pointed_out(self, folder):
        self.settle(folder, "0.026140")
        api.extract(saved(folder.parent, small_page()), out=folder, force=True)
        [found] = [one for one in api.verify(folder).findings if one.code == "scan-overruled"]
        assert (found.printed, found.params["first"]) == ("0.026140", SMALL["qx"][2])

    def test_a_cell_settled_as_a_misprint_is_an_error(self, folder):
        self.settle(folder, "0.25000")
        assert self.codes(folder)[0] == "death-probability"

    @pytest.mark.parametrize(
        ("printed", "by", "why"), [("1e-2", "me", "not a plain number"), ("0.1", "", "nobody")]
    )
    def test_a_bad_line_is_named(self, folder, printed, by, why):
        self.settle(folder, printed, by)
        with pytest.raises(api.InputError, match=rf"settled\.csv, line 2: .*{why}"):
            api.verify(folder)

    def test_it_cannot_lose_its_doubts(self, folder):
        (folder / "scan.csv").unlink()
        with pytest.raises(api.InputError, match=r"scan\.csv is missing"):
            api.verify(folder)


def test_diff_compares_a_scan_with_a_text_file(tmp_path):
    path = saved(tmp_path, small_page())
    for columns, ok in ((SMALL, True), (changed(SMALL, "qx", 5, "0.030000"), False)):
        (tmp_path / "old.csv").write_text(as_csv(columns))
        assert api.diff(tmp_path / "old.csv", path).ok is ok


def test_the_picture_is_preferred_to_a_text_layer_which_alone_proves_nothing(tmp_path, monkeypatch):
    layer = list(csv.reader(as_csv(changed(SMALL, "lx", 2, "11111")).splitlines()))
    path = pdf(tmp_path, scanned(small_page(), layer))
    assert texts(read(path)) == plain(SMALL)
    monkeypatch.setattr(availability, "model_path", lambda: None)
    audit = api.check(path)
    assert audit.ok
    assert audit.tables[0].table.text(2, "lx") == "11111"
    assert {"scan-text-layer", "scan-doubtful"} <= {one.code for one in audit.findings}


def test_a_first_look_chooses_the_pages_of_a_long_scan_and_records_the_others(tmp_path):
    prices = {"age": list("123456"), "A": [f"{7 * n**3}" for n in range(4, 10)], "B": ["250"] * 6}
    other = degraded(typeset(prices, title="Prices"), "fair").copy()
    blank = Image.new("L", (60, 60), 255)
    path = saved(
        tmp_path, other, "book.tif", save_all=True, append_images=[blank, small_page(), *[blank] * 8]
    )
    told = []
    found = api.extract(path, progress=lambda *step: told.append(step))
    assert [texts(table) for table in found.tables] == [plain(SMALL)]
    assert [(one.reason, one.name) for one in found.passed_over] == [
        ("scan-first-look", "1"),
        ("scan-no-table", "2"),
        ("scan-no-table", "4-11"),
    ]
    assert told[-1] == ("Reading scanned pages", 11, 11)


def test_jobs_spread_the_pages_over_processes(tmp_path):
    blank, children = Image.new("L", (60, 60), 255), set()
    path = saved(tmp_path, small_page(), "book.tif", save_all=True, append_images=[blank] * 3)
    options = api.ReadOptions(jobs=2)
    found = api.extract(
        path, options=options, progress=lambda *_: children.update(multiprocessing.active_children())
    )
    assert (len(children), texts(found.tables[0])) == (2, plain(SMALL))


def test_pictures_in_a_folder_are_read_only_when_asked_for(tmp_path, lifecheck):
    saved(tmp_path, small_page())
    (tmp_path / "a.csv").write_text(as_csv(SMALL))
    audit = api.check(tmp_path)
    assert (len(audit.tables), [one.reason for one in audit.passed_over]) == (1, ["file-image"])
    for command in ("check", "identify"):
        assert "2 tables" in lifecheck(command, tmp_path, "--pictures").out


def drawing():
    page = Image.new("L", (600, 400), 255)
    for n in range(30):
        ImageDraw.Draw(page).ellipse((19 * n, 7 * n, 19 * n + 12, 7 * n + 14), outline=0)
    return page


NO_TABLE = {
    "blank": lambda: Image.new("L", (600, 400), 255),
    "black": lambda: Image.new("1", (600, 400)),
    "one pixel": lambda: Image.new("RGB", (1, 1)),
    "a thread": lambda: Image.new("L", (40_000, 2), 90),
    "noise": lambda: Image.fromarray(np.random.default_rng(0).integers(0, 256, (200, 300), np.uint8)),
    "a drawing": drawing,
    "words": lambda: degraded(
        typeset({"Name": ["Ann", "Ben", "Eva"], "Town": ["Rome", "Kyiv", "Lima"]}), "fair"
    ),
}


@pytest.mark.parametrize("kind", NO_TABLE)
def test_a_picture_with_no_table_exits_2(tmp_path, lifecheck, kind):
    result = lifecheck("check", saved(tmp_path, NO_TABLE[kind]()))
    assert result.code == 2
    assert "scan.png: no table of figures was found" in result.err


def test_a_truncated_picture_is_refused(tmp_path):
    path = saved(tmp_path, small_page())
    path.write_bytes(path.read_bytes()[:20_000])
    with pytest.raises(api.InputError, match=r"scan\.png: the picture is truncated"):
        api.check(path)


def claiming(width, height):
    """A small PNG whose header gives this size."""
    png = io.BytesIO()
    Image.new("L", (8, 8)).save(png, "PNG")
    header = b"IHDR" + struct.pack(">II", width, height) + png.getvalue()[24:29]
    return png.getvalue()[:12] + header + struct.pack(">I", zlib.crc32(header)) + png.getvalue()[33:]


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_a_picture_past_the_limit_is_refused_under_a_memory_cap(tmp_path):
    for name, side in (("large.png", 8000), ("huge.png", 60_000)):
        (tmp_path / name).write_bytes(claiming(side, side))
    page = drawn(scanned(small_page()))
    (tmp_path / "huge.pdf").write_bytes(page.replace(b"/Height %d" % small_page().height, b"/Height 99999"))
    capped = "import resource; resource.setrlimit(resource.RLIMIT_DATA, (400 << 20,) * 2)"
    command = [
        sys.executable,
        "-c",
        f"{capped}; from lifecheck.cli.main import main; main()",
        "check",
        *sorted(tmp_path.iterdir()),
    ]
    result = subprocess.run(
        command, capture_output=True, text=True, env={"OPENBLAS_NUM_THREADS": "1"}, check=False
    )
    assert result.returncode == 2
    assert result.stderr.count("at most 50,000,000 are read") == 3


def test_without_the_extra_the_refusal_gives_the_install_command(tmp_path, monkeypatch):
    monkeypatch.setattr(availability, "model_path", lambda: None)
    with pytest.raises(api.InputError, match=r'scan\.png is a picture.*pip install "\.\[ocr\]"'):
        api.check(saved(tmp_path, small_page()))


def test_the_beam_search_sums_every_spelling():
    from lifecheck.extract.scans.digits import likelihoods

    frames = np.zeros((4, 11))
    frames[:, [0, 7, 10]] = np.random.default_rng(0).dirichlet([1, 1, 1], 4)
    exact = {}
    for path in itertools.product((0, 7, 10), repeat=4):
        string = "".join(str(digit) for digit, _ in itertools.groupby(path) if digit < 10)
        exact[string] = exact.get(string, 0) + frames[range(4), path].prod()
    found = likelihoods(frames)
    assert found == pytest.approx({string: exact[string] for string in found})
    assert next(iter(found)) == max(exact, key=exact.get)
