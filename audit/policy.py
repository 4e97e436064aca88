"""`--fail-on` and `--ignore`: which warnings and notes a user wants to fail on, or not to see."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from lifecheck.audit.findings import SEVERITIES, Finding
from lifecheck.audit.plausibility.doubt import is_accepted
from lifecheck.reference.errors import InputError

Findings = tuple[Finding, ...]


def _longest_match(prefixes: Iterable[str], code: str) -> str:
    return max((prefix for prefix in prefixes if code.startswith(prefix)), key=len, default="")


def promoted(finding: Finding) -> bool:
    """Whether a finding is an error only because `--fail-on` names it."""
    return "fail_on" in finding.params


@dataclass(frozen=True)
class Policy:
    """Codes, or prefixes of codes. Where both lists match a code, the longer prefix decides."""

    fail_on: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()

    def fails_on(self, code: str) -> bool:
        return len(_longest_match(self.fail_on, code)) > len(_longest_match(self.ignore, code))

    def ignores(self, code: str) -> bool:
        return len(_longest_match(self.ignore, code)) > len(_longest_match(self.fail_on, code))

    def apply(
        self, findings: Iterable[Finding], approved: Callable[[Finding], bool] = lambda finding: False
    ) -> tuple[Findings, Findings]:
        """The findings that stand, errors first, and those that are ignored.

        A known discrepancy, an accepted doubt and a change that is `approved` are on record and never made to fail.

        Raises:
            InputError: `ignore` names one of the errors.
        """
        kept, ignored = [], []
        for finding in findings:
            if self.ignores(finding.code):
                if finding.severity == "error":
                    raise InputError(
                        f"--ignore {_longest_match(self.ignore, finding.code)}: {finding.code} is an error "
                        "here, and no error can be ignored. Run without that option to see it."
                    )
                ignored.append(finding)
                continue
            settled = finding.severity == "error" or finding.evidence or is_accepted(finding)
            if not settled and self.fails_on(finding.code) and not approved(finding):
                params = {**finding.params, "fail_on": _longest_match(self.fail_on, finding.code)}
                kept.append(replace(finding, severity="error", params=params))
            else:
                kept.append(finding)
        return tuple(sorted(kept, key=lambda one: SEVERITIES.index(one.severity))), tuple(ignored)
