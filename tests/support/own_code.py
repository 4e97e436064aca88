"""Users' code for the tests, and small published tables that it reproduces."""

import runpy
import shlex
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

CODE = Path(__file__).resolve().parents[1] / "own_code" / "code"
HMD = runpy.run_path(str(CODE / "hmd.py"))
life_table = HMD["life_table"]
DECIMALS = {"mx": 5, "qx": 5, "ax": 2, "lx": 0, "dx": 0, "Lx": 0, "Tx": 0, "ex": 2}

needs_r = pytest.mark.skipif(
    not shutil.which("Rscript"), reason="R is not installed: Debian's is r-base-core"
)


def rates(sex="male", m0=0.0061234, ages=41):
    age = np.arange(ages)
    mx = 0.00031 + 0.0007123 * np.exp(6.3 * age / ages) * (1.2 if sex == "male" else 1)
    return pd.DataFrame({"age": age, "sex": sex, "mx": np.r_[m0, mx[1:]]})


def published(function=life_table, sex="male", **schedule):
    """What a producer would print: made from unrounded rates, and then rounded."""
    given = rates(sex, **schedule)
    table = function(given).assign(mx=given["mx"])
    labels = [*map(str, given["age"][:-1]), f"{len(given) - 1}+"]
    texts = {name: table[name].map(f"{{:.{n}f}}".format) for name, n in DECIMALS.items() if name in table}
    return pd.DataFrame({"sex": sex, "age": labels, **texts})


def write_published(path, **options):
    pd.concat([published(sex=sex, **options) for sex in ("female", "male")]).to_csv(path, index=False)
    return path


def python_command(script):
    return shlex.join([Path(sys.executable).as_posix(), script.as_posix(), "{input}", "{output}"])
