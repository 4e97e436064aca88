"""GitHub Actions: annotations as workflow commands, and a job summary in Markdown."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from lifecheck.audit.findings import Finding
from lifecheck.reports.admissions import passed_over_line
from lifecheck.reports.changes_text import Block, blocks_lines, is_news
from lifecheck.reports.finding_text import heading
from lifecheck.reports.outcome import Outcome
from lifecheck.reports.wording import counted, message, printable

_MOST_ANNOTATIONS_OF_A_KIND = 10  # GitHub shows no more for one step, and drops the rest in silence.
_MOST_ROWS = 50
_LONGEST_CELL = 500  # GitHub drops a summary of more than 1 MiB.
_COMMANDS = {"error": "error", "warning": "warning", "note": "notice"}
_MARKUP = re.compile(r"[\\`*_\[\]<>|&~#$!@]|:(?! )|(?<=www)\.", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?[\d,.]*")


def _data(text: str) -> str:
    return text.replace("%", "%25").replace("\r", "%0D").replace("\n", "%0A")


def _command(name: str, text: str, **properties: object) -> str:
    escaped = {key: _data(printable(str(value))) for key, value in properties.items() if value}
    listed = ",".join(
        f"{key}={value.replace(':', '%3A').replace(',', '%2C')}" for key, value in escaped.items()
    )
    return f"::{name} {listed}::{_data(text)}"


def _annotation(finding: Finding, workspace: Path | None) -> str:
    place, where = finding.place, heading(finding)
    # A member of an archive, or the source of a bundled table, is no file of the repository.
    file = place.file if place and os.path.isfile(place.file) else ""  # noqa: PTH113
    if file and workspace and (path := Path(file).absolute()).is_relative_to(workspace):
        file = path.relative_to(workspace).as_posix()
    line = place.line if place and file and not place.page and not place.sheet else 0
    text = f"{where}: {message(finding)}" if where else message(finding)
    return _command(
        _COMMANDS[finding.severity], text, file=file, line=line, title=f"lifecheck {finding.code}"
    )


def _not_shown(count: int, noun: str) -> list[str]:
    return [f"Not shown: {counted(count, 'more ' + noun)}; --verbose lists all."] if count > 0 else []


def annotations_text(outcome: Outcome, verbose: bool = False, workspace: Path | None = None) -> str:
    """Every line is a workflow command, so no caption or file name can start one.

    Unless `verbose`, there are no more than GitHub shows, and the first, the verdict, counts the rest.
    """
    title, lead_kind = f"lifecheck {outcome.command}", "notice" if outcome.ok else "error"
    made = Counter([lead_kind])

    def has_room(kind: str) -> bool:
        made[kind] += 1
        return verbose or made[kind] <= _MOST_ANNOTATIONS_OF_A_KIND

    news = [finding for finding in outcome.findings if verbose or is_news(finding)]
    lines = [_command("error", printable(why), title=title) for why in outcome.unusable if has_room("error")]
    lines += [_annotation(one, workspace) for one in news if has_room(_COMMANDS[one.severity])]
    more = _not_shown(made.total() - 1 - len(lines), "finding")
    lead = "\n".join([*blocks_lines(outcome.impact), *more, outcome.verdict])
    return "\n".join([_command(lead_kind, lead, title=title), *lines]) + "\n"


def _text(text: str) -> str:
    short = text if len(text) <= _LONGEST_CELL else text[:_LONGEST_CELL] + "..."
    return _MARKUP.sub(lambda found: "\\" + found[0], printable(short))


def _markdown(block: Block) -> Iterator[str]:
    if isinstance(block, str):
        yield _text(block)
        return
    header, *rows = block
    rules = ["--:" if all(_NUMBER.fullmatch(row[at]) for row in rows) else "---" for at in range(len(header))]
    for cells in (map(_text, header), rules, *(map(_text, row) for row in rows)):
        yield f"| {' | '.join(cells)} |"


def summary_markdown(outcome: Outcome) -> str:
    news = [finding for finding in outcome.findings if is_news(finding)]
    findings, more = news[:_MOST_ROWS], _not_shown(len(news) - _MOST_ROWS, "finding")
    rows = [[finding.severity, finding.code, heading(finding), message(finding)] for finding in findings]
    blocks: list[Block] = [outcome.verdict, *outcome.impact, *outcome.details]
    blocks += [f"Could not be used: {reason}" for reason in outcome.unusable[:_MOST_ROWS]]
    blocks += [[["severity", "code", "where", "finding"], *rows], *more] if rows else []
    if passed_over := [item for suite in outcome.suites for item in suite.passed_over]:
        blocks.append([["passed over"], *([passed_over_line(item)] for item in passed_over[:_MOST_ROWS])])
        if len(passed_over) > _MOST_ROWS:
            blocks.append(f"And {len(passed_over) - _MOST_ROWS:,} more, which --format json lists.")
    return (
        "\n\n".join([f"## lifecheck {outcome.command}", *("\n".join(_markdown(block)) for block in blocks)])
        + "\n\n"
    )
