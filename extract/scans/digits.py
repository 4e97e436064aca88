"""The strings of digits that a crop may hold, and what each costs.

The recogniser gives probabilities step by step along a crop (connectionist temporal classification). A string's
likelihood sums all the ways to spell it with repeats and blanks. Its cost is how far its log-likelihood lies below
that of the best string, in nats: 4.6 is one chance in a hundred.
"""

from __future__ import annotations

import math
from collections import defaultdict

from lifecheck.reference.table import Floats

LOOK_ALIKES = ("0OoD", "1lI|!", "2Z", "3", "4", "5S", "6", "7", "8B", "9")
AS_DIGITS = str.maketrans({character: alike[0] for alike in LOOK_ALIKES for character in alike})
HIGHEST_COST = 8.0
BEAM_WIDTH = 12
_NEGLIGIBLE = 1e-5


def likelihoods(frames: Floats) -> dict[str, float]:
    """The likeliest strings of digits, best first, by prefix beam search."""
    # Each prefix has two probabilities: of the spellings that end in a blank, and of those that end in its digit.
    beam = {"": [1.0, 0.0]}
    for *digits, blank in frames.tolist():
        possible = [(str(digit), chance) for digit, chance in enumerate(digits) if chance > _NEGLIGIBLE]
        grown: defaultdict[str, list[float]] = defaultdict(lambda: [0.0, 0.0])
        for prefix, (after_blank, after_digit) in beam.items():
            grown[prefix][0] += (after_blank + after_digit) * blank
            for digit, chance in possible:
                if prefix.endswith(digit):
                    grown[prefix][1] += after_digit * chance
                    grown[prefix + digit][1] += after_blank * chance
                else:
                    grown[prefix + digit][1] += (after_blank + after_digit) * chance
        beam = dict(sorted(grown.items(), key=lambda item: -sum(item[1]))[:BEAM_WIDTH])
    return {prefix: sum(chances) for prefix, chances in beam.items() if sum(chances) > 0}


def pooled(*looks: dict[str, float]) -> dict[str, float]:
    """The mean of several looks at one cell, best first. Where they disagree, neither reading is clear."""
    strings = dict.fromkeys(string for look in looks for string in look)
    means = {string: sum(look.get(string, 0.0) for look in looks) / len(looks) for string in strings}
    return dict(sorted(means.items(), key=lambda item: -item[1]))


def costs(chances: dict[str, float]) -> dict[str, float]:
    """The cost of each string that is worth considering."""
    best = max(chances.values())
    every = {string: math.log(best / chance) for string, chance in chances.items()}
    return {string: cost for string, cost in every.items() if cost < HIGHEST_COST}
