"""How often Chiang's 95% limits hold the true life expectancy, in simulated wards whose mortality is known.

The law of mortality is integrated in steps of a hundredth of a year, so the truth owes nothing to the method.
Each ward has the stationary population of that law, and a Poisson number of deaths in each age group.
"""

import numpy as np

from lifecheck.engine.methods import chiang

WARDS, STEP = 100_000, 0.01
PERSON_YEARS = (2_000, 5_500, 10_000, 25_000, 100_000)
EXACT_AGES = np.arange(0, 130, STEP)
# Infancy, a constant, and Kannisto's law.
_ODDS = 0.05 * np.exp(0.11 * (EXACT_AGES + STEP / 2 - 80))
HAZARD = 0.04 * np.exp(-10 * (EXACT_AGES + STEP / 2)) + 0.0003 + _ODDS / (1 + _ODDS)
LIVED = STEP * np.exp(-STEP * (np.cumsum(HAZARD) - HAZARD / 2))
"""The years lived in each step, per birth."""


def true_ex(age: int) -> float:
    step = round(age / STEP)
    return float(LIVED[step:].sum() / np.exp(-STEP * HAZARD[:step].sum()))


def measure(person_years: int, open_age: int) -> list[float]:
    """In percent: the wards with no e0, and the coverage of e0 and e65 where they are given. Then e0's bias."""
    ages = chiang.ages_to(open_age)
    starts = np.rint(ages / STEP).astype(int)
    population, expected = (
        np.add.reduceat(years, starts) * person_years / LIVED.sum() for years in (LIVED, LIVED * HAZARD)
    )
    deaths = np.random.default_rng(person_years + open_age).poisson(expected, (WARDS, len(ages))) + 0.0
    settings = chiang.ChiangSettings(min_population=0)
    obstacles = chiang.obstacles(deaths, np.broadcast_to(population, deaths.shape), settings)
    made = chiang.small_area_table(deaths[~np.any([*obstacles.values()], axis=(0, 2))], population, settings)
    is_given = ~made.too_wide & ~np.isnan(made.table.ex)

    def coverage(age: int) -> float:
        row = int(np.searchsorted(ages, age))
        holds = (made.lower[:, row] <= true_ex(age)) & (true_ex(age) <= made.upper[:, row])
        return 100 * float(holds[is_given[:, row]].mean())

    bias = made.table.ex[is_given[:, 0], 0].mean() - true_ex(0)
    return [100 * (1 - is_given[:, 0].sum() / WARDS), coverage(0), coverage(65), bias]


def main() -> None:
    print(f"{WARDS:,} wards a row. The true e0 is {true_ex(0):.2f}, and e65 {true_ex(65):.2f}.")
    print("| Person-years | Open group | No e0 | Coverage of e0 | Of e65 | Bias of e0, in years |")
    for size in PERSON_YEARS:
        for open_age in chiang.OPEN_AGES:
            withheld, of_e0, of_e65, bias = measure(size, open_age)
            print(
                f"| {size:,} | {open_age}+ | {withheld:.1f}% | {of_e0:.1f}% | {of_e65:.1f}% | {bias:+.2f} |"
            )


if __name__ == "__main__":
    main()
