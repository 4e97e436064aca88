"""What the first three files do by hand, for every published table at every level of evidence.

`lifecheck verify` does the arithmetic, once, with tolerances derived from the printed digits. A case is named
for its table and level, so `pytest -k 2a:from-fitted` runs one. It ends in one of three ways:

- passed: every cell that the level reaches agrees, exactly or within rounding;
- xfailed: some do not, and the reference folder records which. `pytest -rx` prints the reasons;
- failed: a cell disagrees that nothing records, or a recorded one has come to agree.
"""

from collections import defaultdict
from functools import cache

import pytest

from lifecheck import api
from lifecheck.api.testing.outcomes import outcomes
from lifecheck.reference.folder import bundled, bundled_folders
from lifecheck.reports.assertion_text import errors_text
from support.references import verified

# Bourbeau's period quotients are the inputs of all the rest. Nothing checks those of the observed years; the
# earlier ones were estimated and the later ones projected, each by a model that can be tested.
PERIOD_QUOTIENTS, OBSERVED = ("2.1-", "2.2-", "2.5-", "2.6-"), range(1931, 1992)
# Bourbeau's abridged tables add up rounded Lx from age 1, but not at age 0. In these, T0 - L0 = T1 holds
# within rounding all the same.
SUMS_HOLD = (
    "5.1-1801-male",
    "5.1-1921-female",
    "5.2-1801-male",
    "5.2-1851-female",
    "5.2-1881-female",
    "5.2-1941-male",
)


class NotReproducedError(AssertionError):
    """The one failure that an xfail excuses."""


def levels_of(publication, name):
    """The levels that must reach a table."""
    if publication.id == "bourbeau-1997" and name.startswith(PERIOD_QUOTIENTS):
        year = int(publication.tables[name].identity.period)
        if year not in OBSERVED:
            yield "from-printed"
        if year < OBSERVED.start:
            yield "from-fitted"
        return
    columns = publication.tables[name].columns.keys()
    if columns >= {"qx", "lx"} or columns >= {"qx", "mx"}:
        yield "identities"
    yield "from-printed"
    if "qx" in publication.inputs.get(name, {}):
        yield "from-fitted"


def recorded_reasons(publication):
    """Why a table is not reproduced at a level, from the folder's `errata.csv` and `gaps.csv`."""
    reasons = defaultdict(list)
    for erratum in publication.errata:
        if erratum.column == "age":  # A misprinted label changes no figure.
            continue
        for level in erratum.levels:
            if (erratum.label, level) != ("input", "from-fitted"):  # That level takes a slip as an input.
                reasons[erratum.table, level].append(erratum.evidence)
    for gap in publication.gaps:
        reasons[gap.table, gap.level].append(gap.cause)
    if publication.id == "bourbeau-1997":
        for name, table in publication.tables.items():
            if table.identity.kind == "abridged" and name not in SUMS_HOLD:
                reasons[name, "identities"].append("T0 - L0 is not T1, which adds up rounded Lx.")
    return reasons


def cases():
    for publication in map(bundled, bundled_folders()):
        reasons = recorded_reasons(publication)
        for name, table in publication.tables.items():
            for level in levels_of(publication, name):
                reason = " ".join(dict.fromkeys(reasons[name, level]))
                xfail = pytest.mark.xfail(bool(reason), reason=reason, raises=NotReproducedError, strict=True)
                yield pytest.param(table.id, level, id=f"{table.id}:{level}", marks=xfail)


CASES = list(cases())


@cache
def judged(audit):
    """As the pytest plugin judges a user's folder. The cases above are listed apart, so none can go missing."""
    return {(outcome.table, outcome.level): outcome for outcome in outcomes(audit)}


def require_agreement(audit, table_id, level):
    outcome = judged(audit)[table_id, level]
    if outcome.status == "known-discrepancy":
        raise NotReproducedError(outcome.reason)
    if outcome.status != "passed":
        pytest.fail(outcome.reason, pytrace=False)


@pytest.mark.golden
@pytest.mark.parametrize(("table_id", "level"), CASES)
def test_the_published_table_is_reproduced(table_id, level):
    require_agreement(verified(), table_id, level)


def test_the_cases_are_all_that_verify_reaches():
    reached = {
        (table.id, level)
        for table in verified().tables
        for level, result in table.levels.items()
        if result.counts.checked
    }
    assert {case.values for case in CASES} == reached


def test_verify_passes_as_a_whole():
    """This adds the checks between tables, and that no golden was edited since its extraction."""
    assert verified().ok, errors_text(verified().findings, {})


def test_a_recorded_discrepancy_does_not_excuse_a_new_one():
    changed = api.verify("bourbeau-1997/3.1", settings={"whole_deaths": False})
    with pytest.raises(pytest.fail.Exception):
        require_agreement(changed, "bourbeau-1997/3.1", "from-printed")
