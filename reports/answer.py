"""The answer for each publication or file, with which both the terminal and the report begin.

It says what is reproduced, what is wrong, what is unexplained and what was not tested. The words are in
`messages/answer.toml`.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from lifecheck.audit.findings import Finding, Level, Status
from lifecheck.audit.plausibility.doubt import Tally, is_doubt
from lifecheck.audit.results import Audit, SourceResult, TableResult
from lifecheck.audit.scans.doubts import count_unsure, unsure_cells
from lifecheck.reports.admissions import passed_over_counts
from lifecheck.reports.wording import catalogue, is_singular, number_text, phrase, printable

Outcome = Literal["failed", "incomplete", "unchecked", "exceptions", "passed"]
"""`exceptions` is a pass that leaves something to read: a recorded discrepancy, a warning, or figures not tested."""
Topic = Literal["reproduced", "arithmetic", "wrong", "unexplained", "untested", "expectancy"]
Standing = Literal["reproduced", "recorded", "unexplained", "arithmetic", "compared", "unchecked", "failed"]
"""What the answer says of one table. Each table has one, so that they add up."""
STANDINGS: tuple[Standing, ...] = get_args(Standing)
MOST_ANSWERS = 4

# The level `from-fitted` never makes a table count as reproduced.
_UNFITTED_LEVELS: tuple[Level, ...] = ("from-counts", "from-printed")
_EXPECTANCY_AGES = (0, 65)
_MAIN_KINDS = ("complete", "abridged")
_SEXES = ("male", "female", "both", "")


@dataclass(frozen=True)
class Statement:
    topic: Topic
    label: str
    """The topic in words, such as `Not tested`."""
    text: str
    """Whole sentences, which follow the label."""


@dataclass(frozen=True)
class Answer:
    """All its texts are in the language asked for, on one line, and safe to print in a terminal."""

    id: str
    """Empty if it stands for several files."""
    title: str
    """The publication's title, or else its id."""
    scope: str
    """Such as `26 tables, method statcan-2006`."""
    outcome: Outcome
    headline: str
    """Such as `Partly reproduced.`"""
    statements: Sequence[Statement]
    """In the order of `Topic`. A topic with nothing to say is left out."""
    tables: Mapping[Standing, int]


def answers(audit: Audit, lang: str = "en", most: int = MOST_ANSWERS) -> list[Answer]:
    """An answer for each source of an audit, or one for all together if there are more than `most`."""
    sources = [source for source in audit.sources if source.tables or source.passed_over or source.findings]
    groups = [sources] if len(sources) > most else [[source] for source in sources]
    return [_Writer(group, lang).answer() for group in groups]


def outcome_of(audit: Audit) -> Outcome:
    """The outcome of a whole run."""
    if any(finding.severity == "error" for finding in audit.findings):
        return "failed"
    if audit.unusable:
        return "incomplete"
    return _Writer(audit.sources, "en").outcome


def _deciding_level(result: TableResult) -> Level | None:
    """The fullest test of the method that the table had, without fitted inputs."""
    return next((level for level in _UNFITTED_LEVELS if result.reproduction(level) != "not-checked"), None)


def _agrees(result: TableResult) -> bool:
    level = _deciding_level(result)
    return level is not None and result.reproduction(level) in ("exact", "within-rounding")


def _standing(result: TableResult, has_error: bool) -> Standing:
    if has_error or any(level.counts.failed for level in result.levels.values()):
        return "failed"
    if level := _deciding_level(result):
        if result.reproduction(level) == "unexplained":
            return "unexplained"
        return "reproduced" if _agrees(result) else "recorded"
    if result.compared:
        return "compared"
    return "arithmetic" if result.checked else "unchecked"


def _untested_columns(results: Sequence[TableResult]) -> list[str]:
    """Those of which no cell was judged at any level, in any table."""
    printed, judged = dict[str, None](), set[str]()
    for result in results:
        printed |= dict.fromkeys(result.table.columns)
        for name in result.table.columns.keys() - judged:
            found = {status for level in result.levels for status in result.statuses(level, name).tolist()}
            if found - {Status.UNCHECKED, Status.EMPTY}:
                judged.add(name)
    return [name for name in printed if name not in judged]


def _expectancies(results: Sequence[TableResult], age: int) -> list[str]:
    """The published ex at one age, the lowest first. A scanned cell that is in doubt is left out."""
    found = []
    for table in (result.table for result in results if result.table.identity.kind != "truncated"):
        row = table.rows.find(age)
        if row is None or math.isnan(table.values("ex")[row]) or (row, "ex") in unsure_cells(table):
            continue
        found.append(table.text(row, "ex"))
    return sorted(found, key=float)


class _Writer:
    """Writes one answer, for these sources together."""

    def __init__(self, sources: Sequence[SourceResult], lang: str) -> None:
        self.sources, self.lang = sources, lang
        self.findings = [finding for source in sources for finding in source.findings]
        self.errors = [finding for finding in self.findings if finding.severity == "error"]
        failing = {id for finding in self.errors for id in finding.tables}
        self.results = [result for source in sources for result in source.tables]
        self.standings = {result: _standing(result, result.id in failing) for result in self.results}
        self.count = Counter(self.standings.values())
        self.method_tested = any(_deciding_level(result) for result in self.results)
        self.passed_over = passed_over_counts(item for source in sources for item in source.passed_over)

    def words(self, key: str, **fields: object) -> str:
        """A pair of wordings is a singular and a plural, chosen by the field `n`."""
        text = catalogue()["_answer"][self.lang][key]
        if isinstance(text, list):
            text = text[0 if is_singular(fields["n"], self.lang) else 1]
        shown = {
            name: number_text(str(value), self.lang) if type(value) is int else value
            for name, value in fields.items()
        }
        return printable(text.format_map(shown))

    def listed(self, items: Sequence[str]) -> str:
        *others, last = items
        return f"{', '.join(others)} {phrase('and', self.lang)} {last}" if others else last

    def having(self, standing: Standing) -> list[TableResult]:
        return [result for result in self.results if self.standings[result] == standing]

    def share(self, count: int) -> str:
        """Such as `3 tables of 26`."""
        if count == len(self.results) == 1:
            return self.words("table", n=1)
        return self.words("share", n=count, total=len(self.results))

    @property
    def outcome(self) -> Outcome:
        if self.errors:
            return "failed"
        if not any(result.checked for result in self.results):
            return "unchecked"
        short_of_the_test: list[Standing] = ["recorded", "unexplained", "unchecked"]
        if self.method_tested:
            short_of_the_test.append("arithmetic")
        has_exceptions = (
            any(self.count[standing] for standing in short_of_the_test)
            or any(one.evidence or one.severity == "warning" for one in self.findings)
            or any(source.ignored for source in self.sources)
            or self.passed_over
        )
        return "exceptions" if has_exceptions else "passed"

    def headline(self) -> str:
        doubts = [self.words("headline-doubts")] if Tally.of(self.findings).doubts else []
        return " ".join([self._main_headline(), *doubts])

    def _main_headline(self) -> str:
        if self.outcome in ("failed", "unchecked"):
            return self.words(f"headline-{self.outcome}")
        if not self.method_tested:
            return self.words(
                "headline-arithmetic" + "-recorded" * any(one.evidence for one in self.findings)
            )
        if not self.count["reproduced"] and not self.count["recorded"]:
            return self.words("headline-not-reproduced")
        if self.count["unexplained"] or self.count["arithmetic"] or self.count["unchecked"]:
            return self.words("headline-partly")
        has_recorded = self.count["recorded"] or any(one.evidence for one in self.findings)
        return self.words("headline-recorded" if has_recorded else "headline-reproduced")

    def reproduced(self) -> Iterator[str]:
        if not self.method_tested:
            return
        for level in _UNFITTED_LEVELS:
            if not any(_deciding_level(result) == level for result in self.results):
                continue
            tables = [result for result in self.having("reproduced") if _deciding_level(result) == level]
            exact = sum(result.reproduction(level) == "exact" for result in tables)
            how = (
                "" if not tables else "exactly" if exact == len(tables) else "mixed" if exact else "rounding"
            )
            fitted = sum(sum(source.inputs_fitted(level).values()) for source in self.sources)
            yield self.words(
                level,
                share=self.share(len(tables)),
                how=self.words(f"how-{how}", n=exact) if how else "",
                fitted=self.words("with-fitted", n=fitted) if fitted else "",
            )
        agreeing = sum(_agrees(result) for result in self.having("failed"))
        if agreeing:
            yield self.words("agree-but-fail", n=agreeing)
        if self.count["recorded"]:
            yield self.words("recorded", n=self.count["recorded"])
        by_fit = Counter(result.reproduction("from-fitted") for result in self.results)
        if tried := by_fit.total() - by_fit["not-checked"]:
            inputs = sum(sum(source.inputs_fitted("from-fitted").values()) for source in self.sources)
            yield self.words("from-fitted", n=by_fit["exact"], tried=tried, inputs=inputs)

    def arithmetic(self) -> Iterator[str]:
        tables = self.having("arithmetic")
        if tables and self.method_tested:
            yield self.words("arithmetic-only", n=len(tables))
        elif tables:
            recorded = any(result.levels["identities"].counts.known_discrepancy for result in tables)
            share = self.share(len(tables))
            yield self.words("arithmetic-recorded" if recorded else "arithmetic", share=share)
        if self.count["compared"]:
            yield self.words("compared", n=self.count["compared"])

    def _recorded_cells(self, unexplained: bool) -> list[Finding]:
        return [one for one in self.findings if one.evidence and one.label and one.unexplained == unexplained]

    def wrong(self) -> Iterator[str]:
        if self.errors and self.count["failed"]:
            share = self.share(self.count["failed"])
            yield self.words("errors-in", n=len(self.errors), share=share)
        elif self.errors:
            yield self.words("errors", n=len(self.errors))
        if mismatches := Tally.of(self.findings).mismatches:
            yield self.words("mismatches", n=mismatches)
        if cells := len(self._recorded_cells(unexplained=False)):
            yield self.words("errata", n=cells)
            if not self.errors and not mismatches:
                yield self.words("no-new-error")
        elif not self.errors and not mismatches and self.outcome != "unchecked":
            yield self.words("no-error")
        warnings = [one for one in self.findings if one.severity == "warning" and not is_doubt(one)]
        # Those on tables that were not checked are given under "Not tested".
        if warnings := [one for one in warnings if one.code != "not-checked"]:
            yield self.words("warnings", n=len(warnings))

    def _commonest_kind(self, standing: Standing) -> str:
        """Such as `, including 48 of the 100 abridged tables`: many small tables must not hide the main ones."""
        everywhere = Counter(result.table.identity.kind for result in self.results)
        kind, count = Counter(result.table.identity.kind for result in self.having(standing)).most_common(1)[
            0
        ]
        if kind not in _MAIN_KINDS or len(everywhere) == 1 or everywhere[kind] == 1:
            return ""
        return self.words(f"among-{kind}", n=count, total=everywhere[kind])

    def unexplained(self) -> Iterator[str]:
        not_reproduced = {result.id for result in self.having("unexplained")}
        if not_reproduced:
            yield self.words(
                "not-reproduced", n=len(not_reproduced), kinds=self._commonest_kind("unexplained")
            )
            gaps = (one.largest_known_gap_in_ex(lv) for one in self.sources for lv in _UNFITTED_LEVELS)
            if years := max(gaps):
                yield self.words("gap-in-ex", years=number_text(f"{years:.2f}", self.lang))
        cells = [one for one in self._recorded_cells(unexplained=True) if one.table not in not_reproduced]
        if cells:
            yield self.words("unexplained-cells", n=len(cells))
        gaps_elsewhere = {one.table for one in self.findings if one.unexplained and not one.label}
        if tables := gaps_elsewhere - not_reproduced:
            yield self.words("unexplained-gaps", n=len(tables))

    def _untested_parts(self) -> Iterator[str]:
        if left_out := sum(len(source.publication.tables) - len(source.tables) for source in self.sources):
            yield self.words("untested-unselected", n=left_out)
        if self.count["unchecked"]:
            yield self.words("untested-tables", n=self.count["unchecked"])
        if columns := _untested_columns([one for one in self.results if one.checked and not one.compared]):
            yield self.words("untested-columns", n=len(columns), columns=self.listed(columns))
        if unsure := count_unsure(self.findings):
            yield self.words("untested-scanned", n=unsure)
        if self.passed_over:
            kinds = [self.words(kind, n=n) for kind, n in self.passed_over.items()]
            yield self.words("untested-passed-over", kinds=self.listed(kinds))
        levels = Counter(map(_deciding_level, self.results))
        if not self.method_tested:
            yield self.words("untested-method")
        elif not levels["from-counts"]:
            yield self.words("untested-counts")
        elif without := len(self.results) - levels["from-counts"]:
            yield self.words("untested-some-counts", n=without)
        else:
            yield self.words("untested-data")

    def untested(self) -> Iterator[str]:
        text = self.words("semicolon").join(self._untested_parts())
        yield f"{text[0].upper()}{text[1:]}."

    def expectancy(self) -> Iterator[str]:
        for sex in _SEXES:
            results = [result for result in self.results if result.table.identity.sex == sex]
            parts = []
            for age in _EXPECTANCY_AGES:
                if values := [number_text(text, self.lang) for text in _expectancies(results, age)]:
                    low, high = values[0], values[-1]
                    years = low if low == high else self.words("range", low=low, high=high)
                    parts.append(self.words(f"e{age}", years=years))
            if parts:
                named = sex or len(results) < len(self.results)
                lead = self.words(f"sex-{sex or 'unstated'}") if named else ""
                yield f"{lead}{', '.join(parts)}."

    def answer(self) -> Answer:
        publication, alone = self.sources[0].publication, len(self.sources) == 1
        title = publication.french.get(publication.title) if self.lang == "fr" else None
        scope = self.words("table", n=len(self.results))
        if self.method_tested:
            methods = dict.fromkeys(one.publication.method for one in self.sources if one.publication.method)
            scope += self.words("method", n=len(methods), names=", ".join(methods))
        sentences: dict[Topic, Iterator[str]] = {
            "reproduced": self.reproduced(),
            "arithmetic": self.arithmetic(),
            "wrong": self.wrong(),
            "unexplained": self.unexplained(),
            "untested": self.untested(),
            "expectancy": self.expectancy(),
        }
        texts = {topic: " ".join(some) for topic, some in sentences.items()}
        return Answer(
            printable(publication.id) if alone else "",
            printable(title or publication.title or publication.id)
            if alone
            else self.words("together", n=len(self.sources)),
            scope,
            self.outcome,
            self.headline(),
            [Statement(topic, self.words(f"topic-{topic}"), text) for topic, text in texts.items() if text],
            {standing: self.count[standing] for standing in STANDINGS},
        )
