"""The outcome of a search for inputs, for the terminal."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from lifecheck.audit.search import PRINTED_FIT, TableFit
from lifecheck.reports.finding_text import heading
from lifecheck.reports.wording import counted, message, printable

_MOST_CELLS = 8


def _resisting_lines(fit: TableFit, verbose: bool) -> list[str]:
    kept = " The inputs stored before still pass, and stay." if fit.kept_stored else ""
    missed = counted(len(fit.resisting), "cell")
    lines = [printable(f"{fit.table}: no inputs found; the closest fail to reproduce {missed}.{kept}")]
    shown = fit.resisting if verbose else fit.resisting[: 1 if fit.kept_stored else _MOST_CELLS]
    lines += [f"    {heading(finding)}: {message(finding)}" for finding in shown]
    if len(shown) < len(fit.resisting):
        lines.append(f"    ... and {len(fit.resisting) - len(shown)} more: --verbose lists all.")
    return lines


def fits_text(fits: Sequence[TableFit], stored: bool, verbose: bool = False) -> str:
    found = [fit for fit in fits if fit.found]
    lines = [line for fit in fits if not fit.found for line in _resisting_lines(fit, verbose)]
    if lines:
        lines += ["", "Finding no inputs is evidence that none exist, not proof: the search is numerical."]
    fitted = sum((Counter(fit.inputs_fitted) for fit in found), Counter[str]())
    counts = " and ".join(f"{count:,} for {group}" for group, count in fitted.items())
    lines.append(
        f"Found inputs that give every digit, errata aside, for {len(found)} of {counted(len(fits), 'table')}."
    )
    if explained := sum(any(group.startswith(f"{PRINTED_FIT}-") for group in fit.inputs) for fit in fits):
        lines.append(
            f"For {counted(explained, 'table')}, so do the published inputs, within their rounding and with any "
            "recorded slips."
        )
    if counts:
        lines.append(
            f"Inputs fitted: {counts}. {'Stored: `verify` replays them.' if stored else 'Nothing was stored.'}"
        )
    return "\n".join(lines) + "\n"
