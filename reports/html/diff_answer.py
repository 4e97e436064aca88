"""What the first page says of a comparison: its verdict, and what changed, went, broke and was not tested."""

from __future__ import annotations

from collections.abc import Iterator

from lifecheck.audit.changes.gate import APPROVABLE, approvable
from lifecheck.audit.changes.results import Diff
from lifecheck.audit.findings import Finding
from lifecheck.audit.policy import promoted
from lifecheck.reports.html.doubts import doubt_sentences, outcome_with_doubts
from lifecheck.reports.html.language import Language
from lifecheck.reports.html.sections import impact_sentences

_NAMES_SHOWN = 4


def _losses(diff: Diff, t: Language, *, named: bool = False) -> str:
    """Such as `1 table, 2 columns`; if `named`, with the first few names of each kind."""
    emptied = [one.table for one in diff.findings if one.code == "table-emptied"]
    outside = diff.passed_over.gone
    names = {
        "word.tables": [
            *map(t.name, [*(table.id for table in diff.gone), *emptied]),
            *(item.name for item in outside if item.kind == "table"),
        ],
        "passed_over.column": [name for pair in diff.pairs for name in pair.gone_columns],
        "passed_over.row": [
            *(pair.old.rows.labels[row] for pair in diff.pairs for row in pair.rows.gone),
            *(item.name for item in outside if item.kind == "row"),
        ],
    }

    def few(some: list[str]) -> str:
        distinct = [t.quoted(name) for name in dict.fromkeys(some) if name]
        shown = [*distinct[:_NAMES_SHOWN], *["…"] * (len(distinct) > _NAMES_SHOWN)]
        return f" ({', '.join(shown)})" if named and shown else ""

    return ", ".join(t(key, n=len(some)) + few(some) for key, some in names.items() if some)


def _additions(diff: Diff, t: Language) -> str:
    counts = {
        "word.tables": len(diff.added),
        "passed_over.column": sum(len(pair.added_columns) for pair in diff.pairs),
        "passed_over.row": sum(len(pair.rows.added) for pair in diff.pairs),
    }
    return ", ".join(t(key, n=n) for key, n in counts.items() if n)


def _own_errors(diff: Diff) -> list[Finding]:
    return [one for one in diff.findings if one.severity == "error" and not promoted(one)]


def _new_errors(diff: Diff, t: Language) -> Iterator[str]:
    """The errors of NEW that OLD does not have, or has less badly."""
    unwaivable = [one for one in _own_errors(diff) if not approvable(one)]
    broken = sum(one.level == "identities" for one in unwaivable)
    counts = {
        "broken": broken,
        "other_errors": len(unwaivable) - broken,
        "worse": sum("worse_than_old" in one.params for one in diff.findings),
    }
    yield from (t(f"diff_verdict.{key}", n=n) for key, n in counts.items() if n)


def _inherited(diff: Diff) -> int:
    return sum(bool("in_old" in one.params or (one.evidence and one.label)) for one in diff.findings)


def _about_the_change(diff: Diff) -> str:
    """The key of the verdict's first sentence."""
    if any(one.code in APPROVABLE for one in _own_errors(diff)):
        return "loss_unapproved" if diff.allow_changes else "unapproved"
    if diff.approval:
        return "approved"
    if diff.changed:
        return "allowed" if diff.allow_changes else "changed"
    return "same"


def verdict(diff: Diff, t: Language) -> tuple[str, list[str]]:
    """The outcome, and its sentences. An approval makes a change pass, but does not hide a loss."""
    about, lost, added = _about_the_change(diff), _losses(diff, t), _additions(diff, t)
    errors = list(_new_errors(diff, t))
    has_exceptions = (
        lost
        or errors
        or about in ("allowed", "changed")
        or _inherited(diff)
        or diff.ignored
        or diff.passed_over.not_compared
        or any(one.severity == "warning" for one in diff.findings)
    )
    outcome = "failed" if not diff.ok else "exceptions" if has_exceptions else "passed"
    return outcome_with_doubts(outcome, diff.findings), [
        t(f"diff_verdict.{about}", by=diff.approval.by if diff.approval else ""),
        *errors,
        *[t("diff_verdict.gone", gone=lost)] * bool(lost),
        *[t("diff_verdict.added", added=added)] * bool(added),
        *doubt_sentences(diff.findings, t),
        *t.passed_over(diff.passed_over.not_compared),
        *t.policy(diff.findings, diff.ignored),
    ]


def _changed(diff: Diff, t: Language) -> Iterator[str]:
    outside = diff.passed_over
    if not diff.old.labels:
        yield t("diff.no_life_table")
    elif outside.changed and not diff.impact.tables:
        yield t("diff.no_cell")
    else:
        yield from impact_sentences(diff.impact, t)
    if outside.changed:
        yield t("diff.outside_changed", moved=outside.cells_moved, gone=len(outside.gone))
    if outside.figures_compared:
        yield t("diff.outside_compared", n=outside.figures_compared)


def _gone(diff: Diff, t: Language) -> Iterator[str]:
    if lost := _losses(diff, t, named=True):
        yield f"{lost}."


def _errors(diff: Diff, t: Language) -> Iterator[str]:
    errors, inherited = list(_new_errors(diff, t)), _inherited(diff)
    yield from errors
    if inherited:
        yield t("diff.inherited", n=inherited)
    checked = sum(result.checked for result in diff.identities)
    if checked and not errors:
        yield t("diff.no_new_error" if inherited else "diff.no_error", n=checked)


def _untested(diff: Diff, t: Language) -> Iterator[str]:
    yield t("diff.method_untested")
    if unchecked := sum(not result.checked for result in diff.identities):
        yield t("diff.arithmetic_untested", n=unchecked)
    if opted_out := [item.name for item in diff.new.passed_over if item.reason == "ignored"]:
        yield t("diff.opted_out", names=", ".join(dict.fromkeys(opted_out)))
    yield from t.passed_over(diff.passed_over.not_compared)


def statements(diff: Diff, t: Language) -> list[dict[str, str]]:
    """Each has a `topic`, its `label` and its `text`, as those of an audit's answer do."""
    topics = {"changed": _changed, "gone": _gone, "wrong": _errors, "untested": _untested}
    texts = {topic: " ".join(sentences(diff, t)) for topic, sentences in topics.items()}
    return [
        {"topic": key, "label": t(f"diff.topic_{key}"), "text": text} for key, text in texts.items() if text
    ]
