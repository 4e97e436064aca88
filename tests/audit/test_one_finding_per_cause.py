"""A planted error is traced to its own cell."""

from dataclasses import replace

import numpy as np

from lifecheck.audit.rules.check import check_identities
from lifecheck.reference.folder import bundled
from support.printed import nudged

COLUMNS = ("lx", "dx", "qx", "px", "Lx", "Tx", "ex")


def named_cells(judged):
    return {tuple(cells) for cells in judged.failing if cells}


def test_a_cell_changed_by_five_last_digits_is_named_alone_in_95_percent_of_trials():
    tables = [replace(table, rounding="") for table in bundled("statcan-2006").tables.values()]
    before = dict(zip((table.id for table in tables), check_identities(tables)[0], strict=True))
    random, trials = np.random.default_rng(2006), []
    for column in COLUMNS * 80:
        table = tables[random.integers(len(tables))]
        usable = (table.values("lx") >= 10_000) & ~np.isnan(table.values(column))
        row = int(random.choice(np.intersect1d(np.flatnonzero(usable), table.rows.chain)))
        trials.append((nudged(table, table.rows.ages[row], column, random.choice([-5, 5])), (row, column)))
    after = check_identities([table for table, _ in trials])[0]
    alone = [
        named_cells(judged) - named_cells(before[table.id]) == {(cell,)}
        for (table, cell), judged in zip(trials, after, strict=True)
    ]
    print(f"named alone in {sum(alone)} of {len(alone)} trials")
    assert np.mean(alone) >= 0.95
