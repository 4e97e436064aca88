"""What the tables of bourbeau-1997 that are not reproduced have in common, and which mechanisms do not give it.

    python benchmarks/diagnose_bourbeau_1997.py

The published law of each such table lies a little off the best fit to its quotients. Each candidate below is a
direction in which it might lie, with one free number. The figure is what is left of the distance, as a sum of squares
in people; rounding alone leaves about 1. All this is a diagnosis: `verify` uses none of it.
"""

import numpy as np
from harness import report

from lifecheck import api
from lifecheck.audit.regenerate import cases_of
from lifecheck.engine.heligman_pollard import PARAMETERS, GroupedFit
from lifecheck.engine.methods.bourbeau_1997 import ABRIDGED_AGES, fit_law, fit_response
from lifecheck.methods.bourbeau_1997.checking import METHOD
from lifecheck.methods.bourbeau_1997.fitting import evolve, region, unshifted
from lifecheck.methods.bourbeau_1997.law import printed_lives
from lifecheck.methods.bourbeau_1997.related import Related
from lifecheck.methods.bourbeau_1997.stored import printed_quotients

LAW = GroupedFit(ABRIDGED_AGES[:19])
UNIT = np.eye(len(PARAMETERS))
FAR = 20
RUNS = 6


def directions(law, quotients):
    """In the logarithms of the parameters."""
    errors, slopes = LAW.errors(law, quotients)
    normal = slopes @ slopes.T
    nudged = [LAW.errors(law * np.exp(sign * 1e-6 * UNIT), quotients) for sign in (1, -1)]
    curvature = np.subtract(*((s @ e[..., None])[..., 0] for e, s in nudged)) / 2e-6
    rates, modes = np.linalg.eig(UNIT - np.linalg.solve(normal, curvature))
    slowest = modes[:, np.abs(rates).argmax()].real
    bent = sum(LAW.errors(law * (1 + sign * 1e-3 * slowest), quotients)[0] - errors for sign in (1, -1))
    scale = np.sqrt(np.diag(normal))
    return {
        "H alone": UNIT[-1],
        "G alone": UNIT[-2],
        "Gauss-Newton's slowest direction": slowest,
        "the curvature that a last step along it leaves": np.linalg.solve(normal, slopes @ bent),
        "the flattest direction, where a damped search lingers": np.linalg.eigh(
            normal / np.outer(scale, scale)
        )[1][:, 0]
        / scale,
        "all quotients too high by one factor": np.linalg.solve(normal, slopes.sum(axis=1)),
    }


def exact_with_free_h(target, best, response, shift, step):
    """Whether some quotients inside their rounding print every digit, once H is shifted."""
    random = np.random.default_rng(0)

    def missed(moves):
        logs = best + np.sin(moves[:, 1:]) @ response + (shift + moves[:, :1] * step) * UNIT[-1]
        return target.people_missed(unshifted(logs))

    size = len(response) + 1
    return any(evolve(missed, np.zeros(size), np.eye(size), random)[0] == 0 for _ in range(RUNS))


def main() -> bool:
    (source,) = api.verify("bourbeau-1997").sources
    publication, related = source.publication, Related(source.publication)
    names = [one.id.split("/")[1] for one in source.reproduction("from-printed")["unexplained"]]
    left, mended, h_digits = {}, [], []
    cases = cases_of(METHOD, publication, [name for name in names if name.startswith(("5.", "6."))], {})
    for case in cases:
        target, quotients = (
            printed_lives(case, related, "from-fitted"),
            printed_quotients(case.table, related),
        )
        law = fit_law(quotients.value, case.settings).parameters
        centre, spread = region(target, unshifted(np.log(law)), PARAMETERS)
        in_people = np.linalg.pinv(spread[:, : len(law)])
        off = (centre[: len(law)] - np.log(law)) @ in_people
        if off @ off > FAR:
            left.setdefault("no direction", []).append(off @ off)
            for name, direction in directions(law, quotients.value).items():
                along = direction @ in_people
                left.setdefault(name, []).append(off @ off - (off @ along) ** 2 / (along @ along))
            along = in_people[-1]
            h_digits.append(law[-1] * np.exp(off @ along / (along @ along)) * 1e4 % 1)
        along = in_people[-1]
        response = (quotients.high - quotients.value)[:, None] * fit_response(
            law, quotients.value, case.settings
        )
        shift, step = off @ along / (along @ along), 2 / np.linalg.norm(along)
        if exact_with_free_h(target, np.log(law), response, shift, step):
            mended.append(case.name)
    report("Abridged tables that are not reproduced", len(cases))
    report("Of them, exact with one free shift of H", len(mended))
    print(" ".join(mended))
    report(f"Further off than {FAR}", len(h_digits))
    for name, squares in left.items():
        report(f"Median left by {name}", float(np.median(squares)))
    near_round = sum(min(digits, 1 - digits) < 0.1 for digits in h_digits)
    report("Shifted H within 0.00001 of a number of 4 decimals (chance gives a fifth)", near_round)
    return True


if __name__ == "__main__":
    raise SystemExit(0 if main() else 1)
