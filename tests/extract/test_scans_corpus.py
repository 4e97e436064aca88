"""Real scans. Reading is slow, so these take some pages; `benchmarks/scan_corpus.py` takes every one."""

import pytest

from lifecheck import api
from lifecheck.extract.scans.availability import is_installed
from support.real_scans import BOOK, COLOMBIA, MISPRINTS, SCREENSHOTS, errors, spot_cells

pytestmark = pytest.mark.skipif(not is_installed(), reason="the extra `ocr` is not installed")


@pytest.mark.parametrize(("name", "pages", "tables"), [(COLOMBIA, (1, 2, 3), 1), (BOOK, (111, 251), 2)])
def test_a_scan_gives_its_spot_cells_and_exactly_its_misprints(corpus, name, pages, tables):
    audit = api.check(corpus(name), options=api.ReadOptions(pages=",".join(map(str, pages))))
    spots, missed = spot_cells(audit, corpus(name), pages)
    assert spots
    assert (len(audit.tables), missed) == (tables, [])
    assert errors(audit) == [misprint for misprint in MISPRINTS[name] if misprint[0] in pages]


@pytest.mark.parametrize(("name", "tables"), SCREENSHOTS.items())
def test_a_screenshot_gives_its_spot_cells_and_no_error(corpus, name, tables):
    audit = api.check(corpus(name))
    assert (len(audit.tables), spot_cells(audit, corpus(name))[1], errors(audit)) == (tables, [], [])
