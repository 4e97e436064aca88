"""Populations so small that every fallback is needed still give tables that pass `check`."""

import numpy as np
import pandas as pd
import pytest

from lifecheck.api import message
from lifecheck.audit.findings import remark_finding
from lifecheck.methods.statcan_2006.building import build_statcan_2006
from lifecheck.methods.statcan_current.building import build_statcan_current
from lifecheck.reference.publication import Publication
from support.audits import audit_by_method
from support.counts import true_qx, true_survival


def tiny_populations():
    random, ages = np.random.default_rng(0), np.arange(111)
    labels, rates = [*map(str, range(110)), "110+"], -np.log1p(-true_qx(np.arange(112)))
    frames = []
    for number, births in enumerate([30, 60, 100, 200, 300, 1000, 3000, 30_000]):
        alive = births * true_survival(ages + 0.5)
        counts = {"population": random.poisson(alive), "deaths": random.poisson(alive * rates)}
        frames.append(
            pd.DataFrame({"region": f"r{number}", "sex": "male", "year": 2000, "age": labels, **counts})
        )
    return pd.concat(frames)


@pytest.mark.parametrize("kind", ["complete", "abridged"])
@pytest.mark.parametrize(
    ("method", "name"), [(build_statcan_current, "statcan-current"), (build_statcan_2006, "")]
)
def test_every_table_built_for_tiny_populations_passes_check_and_has_its_remarks_in_words(method, name, kind):
    counts = tiny_populations()
    tables = method(counts, counts, kind=kind)
    assert len(tables) >= 4
    findings = audit_by_method(Publication("built", {table.id: table for table in tables}, name)).findings
    warned = {
        (table.id, one.params["age"]) for table in tables for one in table.remarks if "equation" in one.params
    }
    assert {(one.table, one.label) for one in findings if one.severity == "error"} <= warned
    for finding in (remark_finding(one) for table in tables for one in table.remarks):
        assert "?" not in message(finding) + message(finding, "fr")
        assert message(finding) != message(finding, "fr")
