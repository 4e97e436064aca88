"""After the tests: runs `verify`, and leaves its JSON and its report beside their JUnit file."""

import sys
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

from lifecheck import api
from lifecheck.reports.json_report import audit_record, json_text
from lifecheck.reports.text import audit_text

OUTCOMES = {"failure": "failed", "error": "failed", "skipped": "skipped"}


def outcome_of(case: ElementTree.Element) -> str:
    """JUnit files an xfail, such as a published table that is not reproduced, as a kind of skip."""
    found = {OUTCOMES[child.tag]: child for child in case if child.tag in OUTCOMES}
    if "failed" in found:
        return "failed"
    if "skipped" in found:
        return "failed as expected" if found["skipped"].get("type") == "pytest.xfail" else "skipped"
    return "passed"


def test_counts(junit: Path) -> dict[str, str]:
    """Lines for the report, such as `Golden tests: 400 passed, 0 failed, 200 failed as expected`."""
    if not junit.exists():
        return {"Tests": "did not run"}
    counts = {kind: Counter(passed=0, failed=0) for kind in ("golden", "property", "other")}
    for case in ElementTree.parse(junit).iter("testcase"):
        kinds = [one.get("value") for one in case.iter("property") if one.get("name") == "kind"]
        counts[kinds[0] if kinds else "other"][outcome_of(case)] += 1
    return {
        f"{kind.capitalize()} tests": ", ".join(f"{n:,} {outcome}" for outcome, n in outcomes.items())
        for kind, outcomes in counts.items()
    }


def main(out: Path) -> int:
    out.mkdir(parents=True, exist_ok=True)
    (out / "audit.html").unlink(missing_ok=True)
    try:
        audit = api.verify()
    except api.InputError as error:
        (out / "verify.json").write_text(json_text({"ok": False, "unusable": [str(error)]}), encoding="utf-8")
        print(f"error: {error}", file=sys.stderr)
        return 2
    (out / "verify.json").write_text(json_text(audit_record(audit)), encoding="utf-8")
    meta, command = test_counts(out / "tests.xml"), "lifecheck verify --report audit.html"
    api.write_report(audit, out / "audit.html", meta=meta, command=command)
    print(audit_text(audit), f"The report is {(out / 'audit.html').resolve()}", sep="\n")
    return 0 if audit.ok else 1


if __name__ == "__main__":
    sys.stdout.reconfigure(encoding="utf-8")
    sys.exit(main(Path(sys.argv[1])))
