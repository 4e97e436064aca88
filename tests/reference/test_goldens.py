"""A golden test per published table and level of evidence, named by its id."""

import pytest

from lifecheck.audit.findings import LEVELS
from lifecheck.reports.finding_text import finding_lines
from support.references import verified

pytestmark = pytest.mark.golden
CASES = [
    pytest.param(table, level, id=f"{table.id}:{level}")
    for table in verified().tables
    for level in LEVELS
    if level in table.levels and table.levels[level].counts.checked
]


def explained(findings, table=None):
    return "\n".join(line for finding in findings for line in finding_lines(finding, table))


@pytest.mark.parametrize(("table", "level"), CASES)
def test_the_published_table_is_accounted_for(table, level):
    errors = [one for one in verified().findings if one.severity == "error" and one.table == table.id]
    if table.levels[level].counts.failed or any(one.level in (level, None) for one in errors):
        pytest.fail(explained(errors, table.table), pytrace=False)


def test_verify_passes_as_a_whole():
    assert verified().ok, explained(one for one in verified().findings if one.severity == "error")


def test_no_table_has_slipped_out_of_a_level():
    """Without this, a table that a level no longer reached would just lose its golden test."""
    reached = {
        source.publication.id: [
            sum(level in table.levels and table.levels[level].counts.checked > 0 for table in source.tables)
            for level in ("identities", "from-printed", "from-fitted")
        ]
        for source in verified().sources
    }
    assert reached == {"statcan-2006": [26, 26, 26], "bourbeau-1997": [142, 278, 102], "un-1982": [1, 2, 0]}
