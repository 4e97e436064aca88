"""The reference folders of `lifecheck_references`, as one test for each table and level."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from lifecheck.api import Audit
    from lifecheck.api.testing.outcomes import Outcome


class LevelTest(pytest.Item):
    def __init__(self, *, audit: Audit, outcome: Outcome, **node: Any) -> None:
        super().__init__(**node)
        self.audit, self.outcome = audit, outcome

    def runtest(self) -> None:
        from lifecheck.api.testing.reproducing import tell_listeners

        tell_listeners(self.audit)
        if self.outcome.status == "failed":
            pytest.fail(self.outcome.reason, pytrace=False)
        if self.outcome.status == "known-discrepancy":
            pytest.xfail(self.outcome.reason)
        if self.outcome.status == "unchecked":
            pytest.skip(self.outcome.reason)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, self.name


class ReferenceFolder(pytest.Collector):
    """It is audited as it is collected, since only the audit knows which levels reach a table."""

    def __init__(self, *, target: str | Path, **node: Any) -> None:
        super().__init__(**node)
        self.target = target

    def collect(self) -> Iterator[LevelTest]:
        from lifecheck.api import InputError, verify
        from lifecheck.api.testing.outcomes import outcomes

        try:
            audit = verify(self.target)
        except InputError as error:
            raise self.CollectError(f"lifecheck_references: {error}") from None
        folder = audit.sources[0].publication.id
        for outcome in outcomes(audit):
            name = (
                f"{outcome.table.removeprefix(f'{folder}/')}:{outcome.level}" if outcome.table else "folder"
            )
            yield LevelTest.from_parent(self, name=name, audit=audit, outcome=outcome)


class References:
    """Like other tests, they run unless the command line names paths that do not hold them."""

    def __init__(self, config: pytest.Config, targets: Mapping[str, str | Path]) -> None:
        self.config, self.targets = config, targets

    def _path(self, name: str) -> Path:
        """A bundled id counts as lying in pytest's root folder."""
        return (self.config.rootpath / self.targets[name]).resolve()

    def _is_asked_for(self, name: str) -> bool:
        if self.config.args_source == pytest.Config.ArgsSource.TESTPATHS:
            return True
        asked = (self.config.invocation_params.dir / argument for argument in self.config.args)
        return any(self._path(name).is_relative_to(path.resolve()) for path in asked)

    def pytest_ignore_collect(self, collection_path: Path) -> bool | None:
        """A reference folder is data, so a Python file in it is not imported."""
        folders = {
            self._path(name) for name in self.targets if (self._path(name) / "publication.toml").exists()
        }
        is_inside = any(collection_path.resolve().is_relative_to(folder) for folder in folders)
        return (is_inside and self.config.rootpath.resolve() not in folders) or None

    @pytest.hookimpl(tryfirst=True)  # Before -k and -m choose among the items.
    def pytest_collection_modifyitems(self, session: pytest.Session, items: list[pytest.Item]) -> None:
        for name in filter(self._is_asked_for, self.targets):
            folder = ReferenceFolder.from_parent(
                session, name=name, nodeid=name, path=self._path(name), target=self.targets[name]
            )
            items += session.genitems(folder)

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        if left_out := [name for name in self.targets if not self._is_asked_for(name)]:
            terminalreporter.write_line(
                f"lifecheck: outside the paths of this run, so not tested: {', '.join(left_out)}"
            )
