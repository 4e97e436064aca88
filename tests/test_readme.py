"""The README's figures and commands are the project's own."""

from dataclasses import replace
from pathlib import Path

from support.references import verified

ROOT = Path(__file__).resolve().parent.parent
README = (ROOT / "README.md").read_text(encoding="utf-8")
ABRIDGED = ("5.1", "5.2", "6.1", "6.2")


def test_the_headline_figures_are_those_of_verify():
    sources = {source.publication.id: source for source in verified().sources}
    statcan, cohorts, un = sources["statcan-2006"], sources["bourbeau-1997"], sources["un-1982"]
    abridged = replace(
        cohorts, tables=tuple(one for one in cohorts.tables if one.id.split("/")[1][:3] in ABRIDGED)
    )

    def tables(source, level, *reproductions):
        return sum(
            len(source.reproduction(level)[name]) for name in reproductions or ("exact", "within-rounding")
        )

    def fitted(source, level):
        return sum(source.inputs_fitted(level).values())

    cells = statcan.counts("from-fitted")
    numbers = cells.exact + cells.known_discrepancy - cells.unexplained  # The others are marks.
    assert (fitted(statcan, "from-printed"), fitted(un, "from-printed")) == (0, 0)
    sentences = [
        f"alone, {tables(statcan, 'from-printed')} of the {len(statcan.tables)} tables",
        f"From {fitted(statcan, 'from-fitted'):,} fitted inputs, {cells.exact:,} of their {numbers:,} numbers",
        f"and {fitted(abridged, 'from-printed')} fitted values, {tables(abridged, 'from-printed')} of the "
        f"{len(abridged.tables)} abridged tables",
        f"and {tables(abridged, 'from-printed', 'with-slip')} more once a slip",
        f"The other {tables(abridged, 'from-printed', 'unexplained')} are not",
        f"From {fitted(abridged, 'from-fitted')} fitted inputs, {tables(abridged, 'from-fitted', 'exact')} are",
        f"The {tables(un, 'from-printed')} tables at hand",
    ]
    assert [sentence for sentence in sentences if sentence not in " ".join(README.split())] == []


def test_ci_runs_the_readmes_test_command():
    command = (ROOT / ".ci" / "run").read_text(encoding="utf-8").splitlines()[-1]
    assert f"```sh\n{command}\n```" in README


def test_every_page_of_the_manual_is_listed():
    pages = [*(ROOT / "docs").glob("*.md"), *(ROOT / "docs" / "methods").glob("*.md")]
    assert [page.name for page in pages if f"({page.relative_to(ROOT).as_posix()})" not in README] == []
