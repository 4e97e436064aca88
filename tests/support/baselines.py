"""What `build` gives for each method on fixed inputs. `python tests/support/baselines.py FOLDER` writes it."""

import shlex
import sys
from contextlib import chdir
from pathlib import Path

from lifecheck.cli.main import app

TESTS = Path(__file__).resolve().parent.parent
INPUTS = TESTS.parent / "docs" / "examples"
BASELINES = TESTS / "baselines" / "tables"
APPROVALS = TESTS / "baselines" / "approvals.toml"

_COUNTS = (
    "--deaths simulated/deaths.csv --population simulated/population.csv --january simulated/january.csv"
)
_CURRENT = f"statcan-current {_COUNTS} --census simulated/census.csv"
_2006 = f"statcan-2006 {_COUNTS} --sex female"
_INFANTS = "--births simulated/births.csv --infant-deaths simulated/infant-deaths.csv"
_HMD = "hmd --deaths simulated/deaths.csv --population simulated/population.csv --census simulated/census.csv"
_CHIANG = "chiang --deaths simulated/deaths.csv --population simulated/population.csv --region Island"
BUILDS = {
    "table": "table --from invented-rates.csv --sex female",
    "table-greville": "table --from invented-rates.csv --sex male --set ax=greville",
    "statcan-current-complete": f"{_CURRENT} --region Mainland --sex male --kind complete",
    "statcan-current-abridged": f"{_CURRENT} --sex male --kind abridged",
    "statcan-2006-complete": f"{_2006} --region Mainland --kind complete",
    "statcan-2006-abridged": f"{_2006} --region Mainland --kind abridged",
    "statcan-2006-infant": f"{_2006} {_INFANTS} --region Mainland --kind infant",
    "bourbeau-1997-abridged": "bourbeau-1997 --from quotients-1901.csv --sex male",
    "bourbeau-1997-complete": "bourbeau-1997 --from quotients-1901.csv --sex female --complete",
    "un-1982-models": "un-1982 --e0 55",
    "un-1982-own-rates": "un-1982 --from invented-rates.csv --sex female",
    "hmd-complete": f"{_HMD} --region Mainland --years 2022",
    "hmd-abridged": f"{_HMD} --region Island --years 2020-2022 --kind abridged",
    "hmd-protocol-5": f"{_HMD} --region Mainland --years 2022 --sex both --set protocol=5",
    "chiang": f"{_CHIANG} --years 2020-2022",
    "chiang-open-at-85": f"{_CHIANG} --years 2022 --sex female --open-age 85 --confidence 99.8",
}


def build(folder, names=BUILDS):
    folder = Path(folder).absolute()
    folder.mkdir(parents=True, exist_ok=True)
    with chdir(INPUTS):
        for name in names:
            out = ["--out", str(folder / f"{name}.csv"), "--force"]
            app(["build", *shlex.split(BUILDS[name]), *out], standalone_mode=False)
    return folder


if __name__ == "__main__":
    build(sys.argv[1])
