"""Let the figures settle what a header leaves open: lx or Lx, deaths or a commutation column."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from lifecheck.extract.interpreter.headings import Heading
from lifecheck.extract.interpreter.styles import falls, median_ratio
from lifecheck.extract.interpreter.vocabulary import fold, mentions
from lifecheck.reference.ages import OLDEST_AGE
from lifecheck.reference.table import AgeRows, Floats

Claim = tuple[Heading, Floats]
"""A header, and the figures of one table under it, subtotals aside."""
_RING = re.compile(r"(?<![A-Za-z])e[°ºo0\u030a] ?_?\(?x")
_OTHER_DECREMENT = re.compile(r"[wri] ?x")


def _agree(one: Floats, other: Floats | None, within: float = 0.02) -> bool:
    return other is not None and abs(median_ratio(one, other) - 1) < within


def _is_radix(values: Floats) -> bool:
    return bool(values[0] > 0 and np.log10(values[0]) % 1 == 0)


def _misfit(one: Floats, other: Floats | None) -> float:
    gaps = np.abs(one - other) if other is not None else np.array([np.nan])
    return float(np.nanmean(gaps)) if not np.isnan(gaps).all() else 0.0


def _closer(values: Floats, one: Floats, other: Floats) -> bool:
    """Whether figures follow one curve far better than another, in the rows where the two differ most."""
    with np.errstate(all="ignore"):
        apart = np.nan_to_num(np.abs(one - other) + 0 * values, nan=0, posinf=0)
    rows = np.argsort(apart)[-max(int((apart > 0).sum()) // 2, 3) :]
    if len(rows) < 3 or not apart[rows].all():
        return False
    return bool(np.median(np.abs(values - one)[rows]) < 0.3 * np.median(np.abs(values - other)[rows]))


def _with_next(values: Floats) -> Floats:
    return values - falls(values) / 2


def _lone_letter(claim: Claim, sure: Mapping[str, Floats], case_lost: bool) -> str:
    """lx or Lx. Survivors fall by dx or qx, and person-years by about the mean of two rows of them."""
    heading, values = claim
    if _is_radix(values):
        return "lx"
    if "Tx" in sure and _misfit(values, falls(sure["Tx"])) < 0.1 * _misfit(values, np.roll(values, -1)):
        return "Lx"
    if not case_lost and heading.text != "Lx":
        return heading.column
    if len(values) > 1 and values[1] > 2 * values[0]:
        return "Lx"  # Ages 1-4 after age 0.
    with np.errstate(all="ignore"):
        name, lost = ("dx", falls(values)) if "dx" in sure else ("qx", falls(values) / values)
        exits = sure.get(name, np.full(len(values), np.nan))
        exits = exits * 10 ** np.rint(np.log10(median_ratio(lost, exits)))
    if _closer(lost, exits, _with_next(exits)) and (name == "qx" or _agree(lost, exits)):
        return "lx"
    if heading.symbol == "l" and _closer(lost, _with_next(exits), exits) and _agree(lost, exits, 0.2):
        return "Lx"
    return heading.column


def _survivors_and_years(
    claims: Sequence[Claim], sure: Mapping[str, Floats], case_lost: bool
) -> dict[int, str]:
    """Which of the columns headed by the letter l is lx, and which Lx."""
    lettered = [at for at, (one, _) in enumerate(claims) if one.symbol in ("l", "L") and not one.settled]
    lettered = [at for at in lettered if claims[at][0].column in ("lx", "Lx")]
    lettered = [at for at in lettered if np.isnan(claims[at][1]).mean() < 0.75]
    lived = falls(sure["Tx"]) if "Tx" in sure else None
    if len(lettered) == 2 and claims[lettered[0]][0].column == claims[lettered[1]][0].column:

        def doubt(at: int) -> tuple[bool, float]:
            values = claims[at][1]
            return not _is_radix(values), _misfit(falls(values), sure.get("dx")) - _misfit(values, lived)

        survivors = min(lettered, key=doubt)
        return {at: "lx" if at == survivors else "Lx" for at in lettered}
    if len(lettered) != 1 or sum(one.column in ("lx", "Lx") and not one.doubtful for one, _ in claims) > 1:
        return {}
    return {lettered[0]: _lone_letter(claims[lettered[0]], sure, case_lost)}


def _is_survival_ratio(values: Floats, known: Mapping[str, Floats]) -> bool:
    """Projections use L(x+n) / Lx, and some producers head it `Px`."""
    if "Lx" not in known or "lx" not in known:
        return False
    with np.errstate(all="ignore"):
        of_years, of_survivors = (1 - falls(known[name]) / known[name] for name in ("Lx", "lx"))
    return _closer(values, of_years, of_survivors)


def _is_survival_from_birth(claim: Claim, known: Mapping[str, Floats]) -> bool:
    """A "probability of surviving" may be that of reaching each age, which is lx with a radix of 1."""
    heading, values = claim
    if heading.symbol or heading.settled or values[0] != 1 or not {"lx", "qx"} & set(known):
        return False
    with np.errstate(all="ignore"):
        lx = known["lx"] / known["lx"][0] if "lx" in known else np.cumprod(np.append(1, 1 - known["qx"][:-1]))
        return _closer(values, lx, 1 - falls(lx) / lx)


def _is_a_namesake(name: str, claim: Claim, known: Mapping[str, Floats]) -> bool:
    """A survival ratio is not px, and the crude rates that a table was made from are not its mx."""
    if name == "mx":
        return "qx" in known and mentions("crude", claim[0].text)
    return name == "px" and _is_survival_ratio(claim[1], known)


def _borne_out(heading: Heading, values: Floats, known: Mapping[str, Floats], case_lost: bool) -> bool:
    present = values[~np.isnan(values)]
    if not len(present):
        return False
    falling = bool(np.mean(np.diff(present) <= 0) > 0.9) if len(present) > 2 else True
    if heading.column == "dx":
        # Observed deaths beside a life table are not its dx.
        return _agree(values, falls(known["lx"]), 0.1) if "lx" in known else case_lost
    typical = float(np.median(present))
    return {
        "lx": falling and present[0] >= present[:3].max(),  # A survival ratio rises after infancy.
        "Tx": falling,
        "ax": case_lost or (heading.text[:1] == "n" and not falling),
        "mx": not falling or case_lost,
        "px": typical <= 1 or case_lost,
        "ex": 1 < typical < OLDEST_AGE,
    }.get(heading.column, True)


def _possible(heading: Heading, values: Floats, rows: AgeRows) -> bool:
    """An annuity `ax` exceeds its interval, and 10px is no column of a table by single years."""
    widths = rows.widths[rows.chain]
    if heading.span and heading.span not in widths:
        return False
    return heading.column != "ax" or len(values) < 5 or not median_ratio(values, widths) > 1


def _rate_or_probability(claim: Claim, known: Mapping[str, Floats]) -> str:
    """Actuaries call qx a mortality rate. The survivors tell which is meant."""
    heading, values = claim
    if heading.symbol or heading.settled or "qx" in known or "lx" not in known:
        return "mx"
    with np.errstate(all="ignore"):
        qx = falls(known["lx"]) / known["lx"]
    telling = (qx > 0.05) & (qx < 0.5)
    power = np.log10(median_ratio(values[telling], qx[telling]))
    return "qx" if abs(power - np.rint(power)) < 0.003 else "mx"


def settle_names(claims: Sequence[Claim], rows: AgeRows) -> list[str]:
    """The column that each claim turns out to be, or `""` for a foreign one."""
    symbols = [one.symbol for one, _ in claims if one.symbol]
    case_lost = all(map(str.isupper, symbols)) or all(map(str.islower, symbols))
    firm = {one.column: values for one, values in reversed(claims) if not one.doubtful or case_lost}
    renamed = _survivors_and_years(claims, firm, case_lost)
    names, known = [""] * len(claims), dict[str, Floats]()

    def precedence(at: int) -> tuple[bool, ...]:
        heading = claims[at][0]
        sparse = bool(np.isnan(claims[at][1]).mean() >= 0.75)
        late = heading.column in ("mx", "px") or mentions("crude", heading.text)
        # Beside `e°x`, a plain `ex` is the curtate expectation.
        plain = not _RING.search(heading.text)
        return not heading.settled, heading.doubtful, sparse, heading.column != "lx", late, plain

    for at in sorted(range(len(claims)), key=precedence):
        heading, values = claims[at]
        name = renamed.get(at, heading.column)
        name = _rate_or_probability(claims[at], known) if name == "mx" else name
        name = "lx" if name == "px" and _is_survival_from_birth(claims[at], known) else name
        if name in known or not (heading.settled or _possible(heading, values, rows)):
            continue
        if not heading.settled and _is_a_namesake(name, claims[at], known):
            continue
        if not heading.doubtful or _borne_out(heading, values, known, case_lost):
            names[at], known[name] = name, values
    return names


def has_several_decrements(known: Mapping[str, Floats], others: Sequence[Claim]) -> bool:
    """Whether lives leave by other doors than death, so that dx or qx alone does not account for lx."""
    if "lx" not in known or not others:
        return False
    lost = falls(known["lx"])
    with np.errstate(all="ignore"):
        name, total = ("qx", lost / known["lx"]) if "qx" in known and "dx" not in known else ("dx", lost)
    deaths = known.get(name, next((values for one, values in others if one.column == name), None))
    if deaths is None or _agree(total, deaths):
        return False
    if any(
        mentions("decrement", one.text) or _OTHER_DECREMENT.fullmatch(fold(one.text)) for one, _ in others
    ):
        return name == "dx"
    exits = [values for _, values in others if values is not deaths and not median_ratio(values, total) > 1]
    return bool(exits) and _agree(total, np.nansum([deaths, *exits], axis=0), 0.002)
