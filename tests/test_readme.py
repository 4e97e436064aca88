"""The README's figures and commands are the project's own."""

from pathlib import Path

from support.references import verified

ROOT = Path(__file__).resolve().parent.parent
README = (ROOT / "README.md").read_text(encoding="utf-8")


def headline_rows():
    for source in verified().sources:
        for level in (level for level in source.levels if level != "identities"):
            fitted = ", ".join(f"{n:,} for {group}" for group, n in source.inputs_fitted(level).items())
            cells = [
                f"`{source.publication.id}`",
                f"`{level}`",
                *(f"{n:,}" for n in source.counts(level).apart().values()),
                fitted,
            ]
            yield f"| {' | '.join(cells)} |"


def test_the_headline_counts_are_those_of_verify():
    shown = [line for line in README.splitlines() if line.startswith("| `")]
    assert sorted(shown) == sorted(headline_rows())


def test_ci_runs_the_readmes_test_command():
    command = (ROOT / ".ci" / "run").read_text(encoding="utf-8").splitlines()[-1]
    assert f"```sh\n{command}\n```" in README


def test_every_page_of_the_manual_is_listed():
    pages = [*(ROOT / "docs").glob("*.md"), *(ROOT / "docs" / "methods").glob("*.md")]
    assert [page.name for page in pages if f"({page.relative_to(ROOT).as_posix()})" not in README] == []
