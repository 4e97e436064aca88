"""What the audit report costs: its size and its time, for the references and for 10,000 tables."""

import sys
import tempfile
from pathlib import Path

import pandas as pd
from harness import LIFECHECK, report, run_command

from lifecheck import api


def many_tables(path: Path, count: int) -> None:
    """Copies of a published table, one in a hundred with a wrong cell."""
    table = api.show("statcan-2006/2a")[0].to_frame()[["label", "lx", "dx", "qx", "Lx", "Tx", "ex"]]
    wrong = table.assign(dx=table["dx"].mask(table.index == 50, 1))
    copies = {f"Region {n}": table if n % 100 else wrong for n in range(count)}
    pd.concat(copies, names=["region", None]).droplevel(1).rename(columns={"label": "age"}).to_csv(path)


def main() -> bool:
    with tempfile.TemporaryDirectory() as scratch:
        page, tables = Path(scratch) / "audit.html", Path(scratch) / "tables.csv"
        plain = run_command([*LIFECHECK, "verify"])
        reported = run_command([*LIFECHECK, "verify", "--report", page])
        met = [
            report("verify with a report, against verify alone: time", reported.seconds / plain.seconds),
            report("seconds that the report adds", reported.seconds - plain.seconds, at_most=10),
            report("the reference report, MB", page.stat().st_size / 1e6, at_most=5),
        ]
        many_tables(tables, 10_000)
        run_command([*LIFECHECK, "check", tables, "--report", page], repeats=1, exit_codes=[1])
        met.append(
            report(
                "a report on 10,000 tables, 100 of them failing, MB", page.stat().st_size / 1e6, at_most=10
            )
        )
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
