"""JUnit XML: a suite per publication or file, and a test case per table."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from lifecheck.audit.findings import Finding
from lifecheck.reference.table import Table
from lifecheck.reports.admissions import passed_over_line, passed_over_sentences
from lifecheck.reports.changes_text import blocks_lines
from lifecheck.reports.finding_text import finding_lines
from lifecheck.reports.outcome import Outcome, Suite
from lifecheck.reports.wording import message

# No escape makes these legal in XML 1.0.
_ILLEGAL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_WHOLE = "all tables"
_TALLIES = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}


def _described(findings: Sequence[Finding], table: Table | None) -> str:
    return "\n".join(line for finding in findings for line in finding_lines(finding, table)).rstrip()


def _add_case(parent: Element, suite: Suite, name: str, findings: Sequence[Finding]) -> None:
    case = SubElement(parent, "testcase", classname=suite.name, name=name)
    table = suite.tables.get(name)
    if errors := [finding for finding in findings if finding.severity == "error"]:
        where = f"age {errors[0].label}: " if errors[0].label else ""
        failure = SubElement(case, "failure", type=errors[0].code, message=where + message(errors[0]))
        failure.text = _described(errors, table)
    elif name in suite.unchecked or any(finding.code == "not-checked" for finding in findings):
        SubElement(case, "skipped", message="not checked")
    if others := [finding for finding in findings if finding.severity != "error"]:
        SubElement(case, "system-out").text = _described(others, None)


def _add_suite(root: Element, suite: Suite) -> None:
    element = SubElement(root, "testsuite", name=suite.name)
    by_table: dict[str, list[Finding]] = defaultdict(list, {name: [] for name in suite.tables})
    for finding in suite.findings:
        for name in finding.tables or [_WHOLE]:
            by_table[name].append(finding)
    for name, findings in by_table.items():
        # What is only noted of no life table must not count as a test that passed.
        if name in suite.tables or any(finding.severity == "error" for finding in findings):
            _add_case(element, suite, name, findings)
    if suite.passed_over:
        case = SubElement(element, "testcase", classname=suite.name, name="what was passed over")
        skipped = SubElement(case, "skipped", message=passed_over_sentences(suite.passed_over)[0])
        skipped.text = "\n".join(map(passed_over_line, suite.passed_over))
    cases = {case.get("name") for case in element}
    if loose := [finding for name, findings in by_table.items() if name not in cases for finding in findings]:
        SubElement(element, "system-out").text = _described(loose, None)


def junit_text(outcome: Outcome) -> str:
    root = Element("testsuites", name=f"lifecheck {outcome.command}")
    for suite in outcome.suites:
        _add_suite(root, suite)
    if outcome.unusable:
        unusable = SubElement(root, "testsuite", name="unusable input")
        for number, reason in enumerate(outcome.unusable, 1):
            case = SubElement(unusable, "testcase", classname="unusable input", name=f"file {number}")
            SubElement(case, "error", type="InputError", message=reason).text = reason
    summary = "\n".join([*blocks_lines([*outcome.impact, *outcome.details]), outcome.verdict])
    if (out := root[0].find("system-out")) is None:
        out = SubElement(root[0], "system-out")
    out.text = "\n\n".join(filter(None, (summary, out.text)))
    if outcome.impact and (first := root.find(".//failure")) is not None:
        # Most viewers show a failure's text and nothing else.
        first.text = "\n".join([*blocks_lines(outcome.impact), first.text or ""])
    for element in (root, *root):
        for tally, tag in _TALLIES.items():
            element.set(tally, str(sum(1 for _ in element.iter(tag))))
    indent(root)
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n' + _ILLEGAL.sub("\ufffd", tostring(root, "unicode")) + "\n"
    )
