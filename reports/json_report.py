"""An audit as JSON. Scripts depend on these fields: add to them, and never rename one."""

from __future__ import annotations

import json
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

from lifecheck.audit.findings import Finding
from lifecheck.audit.results import Audit, SourceResult, TableResult
from lifecheck.reference.storage import legible
from lifecheck.reports.admissions import passed_over_record
from lifecheck.reports.wording import message


def finding_record(finding: Finding) -> dict[str, Any]:
    age, place = finding.age, finding.place
    return {
        "code": finding.code,
        "severity": finding.severity,
        "table": finding.table or None,
        "age": None if age is None else int(age) if age % 1 == 0 else round(age, 6),
        "column": finding.column or None,
        "printed": finding.printed if finding.label else None,
        "message": message(finding),
        "level": finding.level,
        "label": finding.label or None,
        "expected": finding.expected or None,
        "file": (place and place.file) or None,
        "sheet": (place and place.sheet) or None,
        "page": (place and place.page) or None,
        "line": (place and place.line) or None,
        "evidence": finding.evidence or None,
        "unexplained": finding.unexplained,
        "params": dict(finding.params),
    }


def _table_record(result: TableResult, failing: set[str]) -> dict[str, Any]:
    return {
        "id": result.id,
        "title": result.table.title,
        **vars(result.table.identity),
        "status": "failed" if result.id in failing else "passed" if result.checked else "not checked",
        **({"compared_only": True} if result.compared else {}),
        "levels": {level: found.counts.record() for level, found in result.levels.items()},
        "reproduction": {level: found.reproduction for level, found in result.levels.items()},
    }


def _source_record(source: SourceResult) -> dict[str, Any]:
    publication = source.publication
    return {
        "id": publication.id,
        "method": publication.method or None,
        "tables": len(source.tables),
        "files": [{"file": one.file, "sha256": one.sha256} for one in publication.sources],
        "levels": {level: source.counts(level).record() for level in source.levels},
        "reproduction": {
            level: {name: len(tables) for name, tables in source.reproduction(level).items()}
            for level in source.levels
        },
        "inputs_fitted": {
            level: fitted for level in source.levels if (fitted := source.inputs_fitted(level))
        },
        "settings_inferred": dict(source.settings_inferred),
        "largest_gaps": {
            level: [gap._asdict() for gap in gaps]
            for level in source.levels
            if (gaps := source.largest_gaps(level))
        },
        "cross_checks": [asdict(check) for check in source.cross_checks],
        "notes": list(publication.notes),
        "passed_over": [passed_over_record(item) for item in source.passed_over],
    }


def audit_record(audit: Audit) -> dict[str, Any]:
    failing = {id for finding in audit.findings if finding.severity == "error" for id in finding.tables}
    return {
        "ok": audit.ok,
        "command": audit.command,
        "version": version("lifecheck"),
        "settings": dict(audit.settings),
        "unusable": list(audit.unusable),
        "sources": [_source_record(source) for source in audit.sources],
        "tables": [_table_record(result, failing) for result in audit.tables],
        "findings": [finding_record(finding) for finding in audit.findings],
        "ignored": [finding_record(finding) for finding in audit.ignored],
    }


def _plain(value: Any) -> object:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def json_text(record: dict[str, Any]) -> str:
    """One table or finding to a line: readable, and quick to write for ten thousand tables."""

    def dumped(value: object) -> str:
        text = json.dumps(value, default=_plain)
        if "\\ud" not in text:
            return text
        # A file name that is not UTF-8 leaves half a surrogate pair, which strict parsers refuse.
        return json.dumps(json.loads(legible(json.dumps(value, default=_plain, ensure_ascii=False))))

    def entry(value: object) -> str:
        if isinstance(value, list) and value:
            return "[\n  " + ",\n  ".join(map(dumped, value)) + "\n ]"
        return dumped(value)

    return "{\n" + ",\n".join(f" {dumped(key)}: {entry(value)}" for key, value in record.items()) + "\n}\n"
