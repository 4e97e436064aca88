"""What moved, for the terminal: the impact first, then a few cells, then the verdict."""

from __future__ import annotations

import shlex
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from lifecheck.audit.changes.gate import approvable
from lifecheck.audit.changes.impact import settings_impacts
from lifecheck.audit.changes.results import Diff, Impact, Indicator, PassedOverChanges
from lifecheck.audit.findings import Finding
from lifecheck.audit.policy import promoted
from lifecheck.audit.results import Audit
from lifecheck.reference.golden import years_text
from lifecheck.reference.passed_over import PassedOver
from lifecheck.reports.admissions import (
    doubt_sentences,
    passed_over_counts,
    passed_over_sentences,
    policy_sentences,
)
from lifecheck.reports.finding_text import UNNAMED, findings_lines
from lifecheck.reports.layout import aligned
from lifecheck.reports.steps import change_sentences, effect_sentences
from lifecheck.reports.text import audit_text, not_shown
from lifecheck.reports.wording import counted, message, place_text, printable

Block = str | list[list[str]]
"""A sentence, or a table under its header row."""

_TABLES_SHOWN = 20
_CELLS_SHOWN = 3
_RUNS_SHOWN = 6
_LIMITS = {"tolerance": "the declared tolerances", "coarser-new": "NEW's rounding"}


def _few(names: Sequence[str], most: int) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def runs_text(runs: Sequence[tuple[float, float]], most: int = _RUNS_SHOWN) -> str:
    """Such as `11, 85-109`."""
    return _few(["-".join(map(years_text, dict.fromkeys(run))) for run in runs], most)


def _at_ages(runs: Sequence[tuple[float, float]]) -> str:
    return f"at age{'s' * (len(runs) > 1 or runs[0][0] != runs[0][1])} {runs_text(runs)}"


def change_text(one: Indicator | None) -> str:
    return "" if one is None else f"{one.change:+.{one.decimals}f}" if one.change else "0"


def _name(table: str) -> str:
    return "(unnamed)" if table == UNNAMED else table


def _with_unit(indicator: str) -> str:
    return f"{indicator} (years)" if indicator.startswith("e") else indicator


def _sentences(impact: Impact) -> Iterator[str]:
    level = f" ({impact.level})" if impact.level else ""
    cells, tables = counted(impact.cells_compared, "cell"), counted(impact.tables_compared, "table")
    if not impact.tables_compared:
        yield "No table of OLD matches one of NEW. To compare across periods, add --match region,sex."
        return
    if impact.age_range is None:
        yield f"No cell moved{level}: {cells} compared, in {tables}."
        return
    yield f"Moved{level}: {impact.cells_moved:,} of {cells}, in {len(impact.tables):,} of {tables}."
    yield from effect_sentences(impact)
    if impact.first_column in impact.noise_columns:
        return
    first, *later = impact.columns
    then = f" Then {', '.join(later)}; in all, {_at_ages([impact.age_range])[3:]}." if later else ""
    where = f"{_at_ages(impact.ages)}, in {counted(impact.first_column_tables, 'table')}"
    if others := Counter(table.first_column for table in impact.tables if table.first_column != first):
        where += f" ({', '.join(f'{column} in {count:,} more' for column, count in others.items())})"
    yield f"First column affected: {first}, {where}.{then}"
    if band := impact.band:
        table = "" if band.cell.table == UNNAMED else f"{band.cell.table}, "
        percent = f"{band.relative_change * 100:+,.0f}" if abs(band.relative_change) >= 1 else ""
        yield (
            f"Largest relative change in {first}: {percent or format(band.relative_change * 100, '+.2g')}%, in the "
            f"age band {band.ages} ({table}age {band.cell.label}: {band.cell.old} to {band.cell.new})."
        )


def _unchanged(impact: Impact) -> list[str]:
    names = [name for name, one in impact.indicators.items() if not one.change]
    return [f"No change in {', '.join(names)}."] if names else []


def _by_table(impact: Impact, names: Sequence[str], verbose: bool) -> Iterator[Block]:
    rows = [
        [_name(one.table), f"{one.first_column} at {runs_text(one.ages, 2)}", f"{one.cells:,}"]
        + [change_text(one.indicators.get(name)) for name in names]
        for one in impact.tables[: None if verbose else _TABLES_SHOWN]
    ]
    yield [["table", "first column", "cells", *names], *rows]
    if more := len(impact.tables) - len(rows):
        yield f"... and {counted(more, 'more table')}: --verbose lists all."


def impact_blocks(impact: Impact, verbose: bool = False) -> list[Block]:
    blocks: list[Block] = [*change_sentences(impact), *_sentences(impact), *_unchanged(impact)]
    changed = {name: one for name, one in impact.indicators.items() if one.change}
    if changed:
        rows = [
            [
                _with_unit(name),
                _name(one.table),
                f"{one.old:.{one.decimals}f}",
                f"{one.new:.{one.decimals}f}",
                change_text(one),
            ]
            for name, one in changed.items()
        ]
        blocks.append([["largest change", "table", "old", "new", "change"], *rows])
    if len(impact.tables) > 1 or (impact.tables and not changed):
        blocks += _by_table(impact, list(changed), verbose)
    return blocks


def _losses_and_gains(diff: Diff) -> Iterator[str]:
    for word, tables, columns, rows in (
        ("Gone", diff.gone, [p.gone_columns for p in diff.pairs], [p.rows.gone for p in diff.pairs]),
        ("Added", diff.added, [p.added_columns for p in diff.pairs], [p.rows.added for p in diff.pairs]),
    ):
        names = list(dict.fromkeys(name for some in columns for name in some))
        parts = [
            tables and f"{counted(len(tables), 'table')} ({_few([table.id for table in tables], 5)})",
            names and f"{', '.join(names)} in {counted(sum(map(bool, columns)), 'table')}",
            any(rows)
            and f"{counted(sum(map(len, rows)), 'row')} in {counted(sum(map(bool, rows)), 'table')}",
        ]
        if any(parts):
            yield f"{word}: {'; '.join(str(part) for part in parts if part)}."
    if resized := sum(bool(pair.rows.resized) for pair in diff.pairs):
        yield f"A row covers other ages in {counted(resized, 'table')}."
    if rescaled := list(dict.fromkeys(name for pair in diff.pairs for name in pair.rescaled_columns)):
        yield f"Printed in another unit: {', '.join(rescaled)}."


def _named(items: Iterable[PassedOver]) -> str:
    def name(item: PassedOver) -> str:
        return f"{item.kind} {item.name!r}" if item.name else f"{item.kind} at {place_text(item.place)}"

    return _few([name(item) for item in items], _RUNS_SHOWN)


def _outside_sentences(changes: PassedOverChanges) -> Iterator[str]:
    """What happened to the rows and tables that the reader passed over."""
    lead = "Not read as part of a life table"
    if moved := [pair.new for pair in changes.pairs if pair.cells.moved]:
        yield f"{lead}, and moved: {counted(changes.cells_moved, 'cell')}, in {_named(moved)}."
    if cut := [pair.new for pair in changes.pairs if pair.cells.rows.gone or pair.cells.gone_columns]:
        yield f"{lead}, and lost rows or columns: {_named(cut)}."
    for fate, items in (("gone", changes.gone), ("added", changes.added)):
        if items:
            yield f"{lead}, and {fate}: {_named(items)}."
    if changes.figures_compared and not changes.changed:
        yield f"{lead}, and compared all the same: {counted(changes.figures_compared, 'figure')}."


def _broken(diff: Diff) -> list[Finding]:
    """The errors of NEW's own arithmetic."""
    return [
        one for one in diff.findings if one.severity == "error" and not (promoted(one) or approvable(one))
    ]


def _broken_sentences(diff: Diff) -> Iterator[str]:
    if broken := _broken(diff):
        tables = list(dict.fromkeys(id for one in broken for id in one.tables))
        where = f", in {_few(tables, _RUNS_SHOWN)}" if len(diff.new.labels) > 1 and tables else ""
        yield f"NEW has {counted(len(broken), 'error')} that OLD does not{where}."


def diff_blocks(diff: Diff, verbose: bool = False) -> list[Block]:
    outside = list(_outside_sentences(diff.passed_over))
    if not diff.old.labels:
        return ["No life table was found on either side, so no identity was tested.", *outside]
    gravest = [*_broken_sentences(diff), *_losses_and_gains(diff)]
    if diff.passed_over.changed and diff.pairs and not diff.impact.tables:
        still = f"In the life tables: {counted(diff.impact.cells_compared, 'cell')} compared, and none moved."
        return [*gravest, *outside, still]
    return [*gravest, *impact_blocks(diff.impact, verbose), *outside]


def settings_blocks(audit: Audit, verbose: bool = False) -> list[Block]:
    """In full at the level where most moved, and in a line at the other."""
    if not (impacts := settings_impacts(audit)):
        return []
    return [*impact_blocks(impacts[0], verbose), *(next(_sentences(other)) for other in impacts[1:])]


def blocks_lines(blocks: Sequence[Block]) -> list[str]:
    lines: list[str] = []
    for block in blocks:
        if isinstance(block, str):
            lines.append(printable(block))
        else:
            lines += [""] * bool(lines and lines[-1]) + aligned(block, left=2, indent="  ") + [""]
    return lines + [""] * bool(lines and lines[-1])


def recorded_impact(diff: Diff) -> list[str]:
    """What an approval says of its difference, for whoever reviews it."""
    impact = diff.impact
    lines = [*_sentences(impact)] if diff.old.labels else []
    if impact.tables:
        lines.insert(1, f"Tables: {_few([table.table for table in impact.tables], _TABLES_SHOWN)}.")
    lines[:0] = change_sentences(impact)
    lines += [
        f"Largest change in {name}: {change_text(one)} ({one.table}: "
        f"{one.old:.{one.decimals}f} to {one.new:.{one.decimals}f})."
        for name, one in impact.indicators.items()
        if one.change
    ]
    lines += [*_unchanged(impact), *_losses_and_gains(diff)]
    if diff.passed_over.changed or diff.passed_over.added:
        lines += _outside_sentences(diff.passed_over)
    said = (message(one) for one in diff.findings if one.code in ("tolerance", "coarser-new"))
    lines += [f"{words[0].upper()}{words[1:]}." for words in said]
    worse = [one for one in diff.findings if "worse_than_old" in one.params]
    lines += [
        f"Worse than in OLD: {one.table}, age {one.label}: {message(one)}." for one in worse[:_TABLES_SHOWN]
    ]
    return [printable(line).encode(errors="replace").decode() for line in lines]


def _outcome_sentence(diff: Diff) -> str:
    if not diff.ok:
        errors = [one for one in diff.findings if one.severity == "error" and not promoted(one)]
        worse = sum("worse_than_old" in finding.params for finding in errors)
        broken = len(_broken(diff))
        what = "the loss of a table" if diff.allow_changes else "the change"
        parts = [
            len(errors) > broken + worse and f"{what} is not approved",
            worse and f"NEW worsens {counted(worse, 'error')} of OLD",
            not errors and "--fail-on names a finding of this run",
            broken and f"NEW has {counted(broken, 'error')} that OLD does not, which no approval waives",
        ]
        return f"FAILED: {'; '.join(part for part in parts if part)}."
    if approval := diff.approval:
        approved = (
            f"OK: the change was approved by {approval.by} on {approval.date:%Y-%m-%d}: {approval.reason}"
        )
        return " ".join([approved.removesuffix(".") + ".", *_losses_and_gains(diff)])
    if diff.changed:
        allowed = "OK: changes are allowed; no table was lost, and NEW breaks no identity that OLD keeps."
        return " ".join([allowed, *_losses_and_gains(diff)])
    warned = {finding.code for finding in diff.findings if finding.severity == "warning"}
    limits = [words for code, words in _LIMITS.items() if code in warned]
    beyond = f" beyond {' and '.join(limits)}" if limits else ""
    where = [counted(len(diff.pairs), "table")] if diff.old.labels else []
    if figures := diff.passed_over.figures_compared:
        where.append(f"{counted(figures, 'figure')} not read as part of a life table")
    return " ".join([f"OK: nothing moved{beyond} in {' and '.join(where)}.", *_losses_and_gains(diff)])


def diff_verdict(diff: Diff) -> str:
    """The outcome, and then what could not be compared or was ignored."""
    unseen = passed_over_sentences(diff.passed_over.not_compared)
    # As when OLD is a reference folder from before these were kept.
    untested = {name for pair in diff.pairs for name in pair.added_columns if name in pair.new.other_columns}
    gains = {"column": len(untested), **passed_over_counts(diff.passed_over.added)}
    if diff.ok and (parts := [counted(count, noun) for noun, count in gains.items() if count]):
        unseen.append(f"Only in NEW, so neither compared nor tested: {', '.join(parts)}.")
    if old := sum(bool(one.params.get("in_old")) for one in diff.findings):
        unseen.append(f"Still in NEW, as in OLD: {counted(old, 'error')}.")
    opted_out = [item.name for item in diff.new.passed_over if item.reason == "ignored"]
    if opted_out:
        unseen.append(f"Not compared: {_few(list(dict.fromkeys(opted_out)), _RUNS_SHOWN)}.")
    return printable(
        " ".join(
            [
                _outcome_sentence(diff),
                *unseen,
                *doubt_sentences(diff.findings),
                *policy_sentences(diff.findings, diff.ignored),
            ]
        )
    )


def advice(diff: Diff, arguments: Sequence[str]) -> list[str]:
    """How to get an unapproved change through: `approve` with these `arguments`. Nothing if there are none."""
    if not arguments or not any(one.severity == "error" and approvable(one) for one in diff.findings):
        return []
    file = diff.approvals_file
    lines = [f"No entry of {file} approves exactly this difference from this baseline."] if file else []
    command = shlex.join(["lifecheck", "approve", *arguments, "--approvals", file or "approvals.toml"])
    return [*lines, f"If it is intended: {command} --by NAME --reason TEXT"]


def is_news(finding: Finding) -> bool:
    """False for a note that the impact sums up, or that is on record already."""
    old_news = finding.code == "moved" or finding.evidence or finding.params.get("in_old")
    return finding.severity != "note" or not old_news


def _surplus(findings: Iterable[Finding]) -> set[int]:
    """The ids of all but the first few findings."""
    listed = list(findings)
    return set(map(id, listed[_CELLS_SHOWN:] if len(listed) > 2 * _CELLS_SHOWN else ()))


def diff_text(diff: Diff, verbose: bool = False, arguments: Sequence[str] = ()) -> str:
    """With `arguments`, an unapproved change comes with the `approve` command that takes them."""
    sides = [
        printable(f"{role}: {side.name}, {counted(len(side.labels), 'table')}")
        for role, side in (("OLD", diff.old), ("NEW", diff.new))
    ]
    findings, more = list(diff.findings), list[str]()
    if not verbose:
        findings = [one for one in findings if is_news(one)]
        hidden = _surplus(one for one in findings if one.code == "moved")
        findings, more = [one for one in findings if id(one) not in hidden], not_shown(len(hidden))
    found = findings_lines(findings, {table.id: table for table in diff.new.labels}, verbose) + more
    lines = [*sides, "", *blocks_lines(diff_blocks(diff, verbose)), *found, *[""] * bool(found and found[-1])]
    return "\n".join([*lines, *map(printable, advice(diff, arguments)), diff_verdict(diff)]) + "\n"


def settings_text(audit: Audit, verbose: bool = False) -> str:
    """An audit. After `verify --set`, what the settings moved comes first, and only a few cells follow."""
    impact = blocks_lines(settings_blocks(audit, verbose))
    if verbose or not impact:
        return audit_text(audit, verbose, impact)
    errors = (one for one in audit.findings if one.severity == "error")
    hidden = _surplus(one for one in errors if one.row is not None and one.level != "identities")
    return audit_text(audit, verbose, impact, [one for one in audit.findings if id(one) not in hidden])
