"""`--lifecheck-report`: one audit report for all that a run of pytest audited."""

from __future__ import annotations

import pickle
from collections import Counter
from collections.abc import Generator, Iterable, Sequence
from dataclasses import replace
from typing import Any

import pytest

from lifecheck import api
from lifecheck.api.reporting import refuse_unwritable
from lifecheck.api.testing.reproducing import LISTENERS
from lifecheck.audit.results import SourceResult
from lifecheck.reference.sequences import group_by

_FROM_WORKER = "lifecheck_sources"


def _merged_findings(findings: Iterable[api.Finding]) -> tuple[api.Finding, ...]:
    """A finding that counts tables, and that several tests made, counts them all."""
    kept: dict[str, api.Finding] = {}
    for finding in findings:
        counts_tables = finding.row is None and "count" in finding.params
        rest = {name: value for name, value in finding.params.items() if name not in ("count", "examples")}
        key = repr(replace(finding, table="", params=rest) if counts_tables else finding)
        first = kept.setdefault(key, finding)
        if counts_tables and first is not finding:
            count = int(str(first.params["count"])) + int(str(finding.params["count"]))
            kept[key] = replace(first, params={**first.params, "count": count})
    return tuple(kept.values())


def _merged(parts: Sequence[SourceResult]) -> SourceResult:
    """Several audits of tables of one source, by one method or function."""
    order = {table.id: at for at, table in enumerate(parts[0].publication.tables.values())}
    distinct = {(repr([one.id for one in part.tables]), repr(part.findings)): part for part in parts}
    parts = sorted(distinct.values(), key=lambda part: [order.get(one.id, 0) for one in part.tables])
    tables = {result.id: result for part in parts for result in part.tables}
    findings = _merged_findings(finding for part in parts for finding in part.findings)
    return replace(parts[0], tables=tuple(tables.values()), findings=findings)


class Report:
    """Under xdist each worker gathers its own audits, and hands them over when it ends."""

    def __init__(self, config: pytest.Config) -> None:
        self.config, self.path = config, config.invocation_params.dir / config.option.lifecheck_report
        self.sources: dict[SourceResult, None] = {}
        self.of_this_test: list[api.Audit] = []
        self.tests = Counter(passed=0, failed=0)
        self.news = ""
        if not hasattr(config, "workerinput"):
            try:
                refuse_unwritable(self.path)
            except api.InputError as error:
                raise pytest.UsageError(f"--lifecheck-report: {error}") from None
        LISTENERS.append(self._hear)
        config.add_cleanup(lambda: LISTENERS.remove(self._hear))

    def _hear(self, audit: api.Audit) -> None:
        self.of_this_test.append(audit)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(self) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        """An audit that fails in a test that passes was meant to, as under `pytest.raises`."""
        report = yield
        for audit in self.of_this_test:
            if audit.ok or not report.passed:
                self.sources |= dict.fromkeys(audit.sources)
        self.of_this_test.clear()
        return report

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if report.when == "call" or not report.passed:
            is_expected = report.skipped and hasattr(report, "wasxfail")
            self.tests["failed as expected" if is_expected else report.outcome] += 1

    @pytest.hookimpl(optionalhook=True)
    def pytest_testnodedown(self, node: Any) -> None:
        if gathered := getattr(node, "workeroutput", {}).get(_FROM_WORKER):
            self.sources |= dict.fromkeys(pickle.loads(gathered))

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if (handed_over := getattr(self.config, "workeroutput", None)) is not None:
            handed_over[_FROM_WORKER] = pickle.dumps(list(self.sources))
        elif not self.config.option.collectonly:
            try:
                self._write(session.testsfailed)
            except api.InputError as error:
                self.news, session.exitstatus = f"no report was written: {error}", pytest.ExitCode.USAGE_ERROR

    def _write(self, failures: int) -> None:
        """The page must not say that all is well if a test failed, perhaps before it could audit anything."""
        groups = group_by(self.sources, lambda one: (one.publication.id, one.publication.method))
        audit = api.Audit("check", tuple(_merged(groups[key]) for key in sorted(groups)))
        if failures and audit.ok:
            audit = replace(
                audit, unusable=(f"pytest: {failures:,} failed, for a cause that no audit shows.",)
            )
        tests = ", ".join(f"{count:,} {outcome}" for outcome, count in self.tests.items())
        api.write_report(
            audit, self.path, meta={"Tests": tests}, command="pytest --lifecheck-report=audit.html"
        )
        self.news = f"wrote the report {self.path}"

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        if self.news:
            terminalreporter.write_line(f"lifecheck: {self.news}")
