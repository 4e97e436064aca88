import importlib.util
from pathlib import Path

import pandas as pd
import pytest


@pytest.fixture(autouse=True)
def children_share_bytecode(monkeypatch, tmp_path_factory):
    """Where the libraries are installed without bytecode, each child process would compile them anew."""
    if not Path(importlib.util.cache_from_source(pd.__file__)).exists():
        monkeypatch.setenv("PYTHONPYCACHEPREFIX", str(tmp_path_factory.getbasetemp() / "bytecode"))
        monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
