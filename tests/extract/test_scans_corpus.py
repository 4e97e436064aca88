"""Real scans. Reading is slow, so these take one page of each kind; `benchmarks/scan_corpus.py` takes every one."""

import pytest

from lifecheck import api
from lifecheck.extract.scans.availability import is_installed
from support.real_scans import BOOK, COLOMBIA, MISPRINTS, errors, spot_cells

pytestmark = pytest.mark.skipif(not is_installed(), reason="the extra `ocr` is not installed")


@pytest.mark.parametrize(("name", "page"), [(COLOMBIA, 1), (BOOK, 111)])
def test_a_scan_gives_its_spot_cells_and_exactly_its_misprints(corpus, name, page):
    audit = api.check(corpus(name), options=api.ReadOptions(pages=str(page)))
    spots, missed = spot_cells(audit, corpus(name), [page])
    assert spots
    assert (len(audit.tables), missed) == (1, [])
    assert errors(audit) == [misprint for misprint in MISPRINTS[name] if misprint[0] == page]


def test_a_screenshot_gives_its_spot_cells_and_no_error(corpus):
    path = corpus("scans/nchs-2010-spreadsheet-screenshot.png")
    audit = api.check(path)
    assert (len(audit.tables), spot_cells(audit, path)[1], errors(audit)) == (1, [], [])
