"""lifecheck's pytest plugin. Every run of pytest loads this file, so it imports lifecheck only when it is used."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from lifecheck.api import Table
    from lifecheck.api.testing.plugin.baselines import Baseline

__all__: list[str] = []

_REFERENCES = "lifecheck_references"
_TABLES = pytest.StashKey["dict[str | Path, list[Table]]"]()


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini(_REFERENCES, "Reference folders or ids, to test by table and level.", type="args")
    option = parser.getgroup("lifecheck", "life tables").addoption
    option(
        "--lifecheck-update", action="store_true", help="Approve and write the baselines that have changed."
    )
    option("--lifecheck-by", metavar="NAME", default="", help="Who approves, for --lifecheck-update.")
    option("--lifecheck-reason", metavar="TEXT", default="", help="Why, for --lifecheck-update.")
    option("--lifecheck-report", metavar="FILE.html", help="Write the audit report of this run.")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers",
        "published(*sources): the ids, folders or files whose tables the fixture published_table gives.",
    )
    signature = [config.option.lifecheck_by.strip(), config.option.lifecheck_reason.strip()]
    if any([config.option.lifecheck_update, *signature]):
        if not all([config.option.lifecheck_update, *signature]):
            raise pytest.UsageError(
                "A baseline changes only with a recorded approval. Give all of "
                "--lifecheck-update --lifecheck-by=NAME --lifecheck-reason=TEXT."
            )
        from lifecheck.api.testing.plugin.baselines import UpdateSummary

        config.pluginmanager.register(UpdateSummary())
    if names := config.getini(_REFERENCES):
        from lifecheck.api.testing.plugin.references import References

        config.pluginmanager.register(References(config, {name: _located(config, name) for name in names}))
    if config.option.lifecheck_report:
        from lifecheck.api.testing.plugin.report import Report

        config.pluginmanager.register(Report(config))


def _located(config: pytest.Config, name: str | Path) -> str | Path:
    """A path is taken from pytest's root folder, wherever it was started. Anything else may be a bundled id."""
    path = config.rootpath / name
    if path.is_file() and path.is_relative_to(Path.cwd()):
        return path.relative_to(
            Path.cwd()
        )  # Findings and the report name it, and should not name the machine.
    return path if path.exists() or (path.parent != config.rootpath and path.parent.exists()) else name


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    if "published_table" not in metafunc.fixturenames:
        return
    config, marker = metafunc.config, metafunc.definition.get_closest_marker("published")
    if not (names := marker.args if marker else config.getini(_REFERENCES)):
        return
    from lifecheck.api import InputError
    from lifecheck.api.testing import published_tables

    read, sources = config.stash.setdefault(_TABLES, {}), [_located(config, name) for name in names]
    try:
        read |= {source: published_tables(source) for source in sources if source not in read}
    except InputError as error:
        raise pytest.Collector.CollectError(f"{metafunc.definition.name}: {error}") from None
    tables = [table for source in sources for table in read[source]]
    metafunc.parametrize("published_table", tables, indirect=True, ids=[table.id for table in tables])


@pytest.fixture
def published_table(request: pytest.FixtureRequest) -> Table:
    """Each table of the test's marker `published`, in turn; or else each of `lifecheck_references`."""
    if not hasattr(request, "param"):
        pytest.fail(
            'published_table needs tables. Mark the test with @pytest.mark.published("tables.csv"), '
            f"or set {_REFERENCES} in pytest's configuration.",
            pytrace=False,
        )
    table: Table = request.param
    return table


@pytest.fixture
def life_table_baseline(request: pytest.FixtureRequest, tmp_path: Path) -> Baseline:
    """`life_table_baseline.check(frame)` fails if a DataFrame has moved from the CSV stored beside the test."""
    from lifecheck.api.testing.plugin.baselines import Baseline

    return Baseline(request, tmp_path)
