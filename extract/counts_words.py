"""What the headers and labels of a file of counts mean, in English and French."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from itertools import pairwise

from lifecheck.extract.interpreter.numbers import Kind, read_cell
from lifecheck.reference.ages import AGE_TOLERANCE, AgeLabel, lay_out, read_label

COUNTED = {
    "deaths": r"((number|nombre|no) (of|de) |n |total )?(deaths?|deces)( counts?)?",
    "population": r"((mid ?year|total|census) )?"
    r"(pop|population|exposures?|persons|person years|personnes annees|effectifs?)( .*)?",
    "births": r"((number|nombre|no) (of|de) |n |total )?(live )?(births|naissances)( vivantes)?",
}
SEXES = {
    "male": r"m|h|males?|m[ae]n|boys|hommes?|(sexe )?masculin|garcons",
    "female": r"f|w|females?|wom[ae]n|girls|femmes?|(sexe )?feminin|filles",
    "both": r"t|b|total( (gender|genre|sex|sexe))?|both( sexes)?|all( sexes)?|(les )?deux sexes|ensemble",
}
HEADERS = {
    "cohort": r"cohorte?|generation|birth year|year of birth|annee de naissance",
    "triangle": r"(lexis )?triangle|lexis",
    "year": r"(calendar )?(year|annee)( (of|de|du) de\w+)?|period|periode( de reference)?|ref date|date|time",
    "month": r"(month|mois)( .*)?|birth month",
    "width": r"(age )?(width|interval)|ageinterval",
    "age": r"(groupes? d )?ages?( .*)?|agegroup|x",
    "sex": r"sexe?|gender|genre",
    "region": r"geo|geography|geographie|region|province|territory|country|pays|area|state|popname",
    "unit": r"uom|unite de mesure|unit",
    "power": r"scalar id|identificateur scalaire",
    "value": r"value|valeur|obs value|counts?|n|number|nombre|share|proportion",
    "ignore": r"dguid|uom id|identificateur .*|scalar factor|facteur scalaire|vector|vecteur|coordinate|"
    r"coordonnees?|status|statut|symbole?|terminated|termine|decimale?s|",
}
UNKNOWN = re.compile(r"u|na|unk|unknown|not stated|unspecified|inconnue?|non (declare|indique|precise)e?s?")
NOT_A_COUNT = re.compile(r".*\b(rates?|taux|percent\w*|pourcentage|ratio|life tables?|quotients?)\b.*")
JANUARY = re.compile(r".*\b(population size|0?1(st|er)? jan\w*|jan\w* ?0?1(st)?)\b.*")
_ALL = re.compile(r"tot|total|all( ages)?|tous( les)? ages|ensemble|total .*")
_STATISTIC = re.compile(r"(median|average|mean) age|age (median|moyen)")
_MONTHS = "jan fe[bv] mar a[pv]r ma[yi] jun|juin jul|juil aug|aou sep oct nov dec"


def fold(text: str) -> str:
    """Lower case, without accents or punctuation."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return " ".join(re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c))))


def meaning(text: str, vocabulary: Mapping[str, str]) -> str | None:
    folded = fold(text)
    return next((name for name, words in vocabulary.items() if re.fullmatch(words, folded)), None)


def is_missing(text: str) -> bool:
    return read_cell(text)[0] <= Kind.MARK


def is_statistic(age: str) -> bool:
    """Whether an entry of the age column is a median or a mean."""
    return bool(_STATISTIC.fullmatch(fold(age)))


def _own_part(text: str) -> str:
    """Statistics Canada repeats the header in each label: `Age at time of death, 5 years`."""
    return re.sub(r"^[^\d,]+, ", "", text)


def read_sex(text: str) -> str | None:
    return "unknown" if UNKNOWN.fullmatch(fold(text)) else meaning(text, SEXES)


def read_region(text: str) -> str:
    return re.sub(r", (place of (residence|occurrence)|lieu d).*", "", unicodedata.normalize("NFC", text))


def read_year(text: str) -> int | None:
    """A year, or a date in it. The Human Mortality Database writes `1959+` after a change of territory."""
    found = re.fullmatch(r"([12]\d{3})(?:\.0+|\+|-(?:0[1-9]|1[0-2])(?:-\d\d)?)?", text)
    return int(found[1]) if found else None


def read_cohort(text: str) -> int | None:
    return 0 if is_missing(text) else read_year(text)


def read_triangle(text: str) -> int | None:
    """How many years before `year - age` the cohort was born; -1 if the row is no triangle."""
    found = meaning(text, {"lower": r"t?l|lower|inferieur", "upper": r"t?u|upper|superieur"})
    return int(found == "upper") if found else -1 if is_missing(text) else None


def read_month(text: str) -> int | None:
    """1 to 12, or 0 for the whole year."""
    if not text or _ALL.fullmatch(fold(text)):
        return 0
    word = fold(_own_part(text).removesuffix(".0"))
    if word.isdecimal():
        return int(word) if len(word) < 3 and 1 <= int(word) <= 12 else None
    return next((month for month, name in enumerate(_MONTHS.split(), 1) if re.match(name, word)), None)


def read_age(text: str) -> AgeLabel | None:
    """An unknown age starts at NaN; all ages together are an open group from 0."""
    own = _own_part(text)
    if label := read_label(text) or read_label(own):
        return label
    if UNKNOWN.fullmatch(fold(own).removeprefix("age ")):
        return AgeLabel(math.nan)
    return AgeLabel(0.0, open=True) if _ALL.fullmatch(fold(own)) else None


def _includes_its_end(ranges: Sequence[AgeLabel], starts: set[float]) -> bool:
    """Whether `1-4` or `1-5` is the file's habit. Groups may overlap, so their order cannot tell."""
    votes = 0
    for label in ranges:
        end = label.end or 0.0
        votes += any(abs(end + label.end_unit - start) < AGE_TOLERANCE for start in starts)
        votes -= any(abs(end - start) < AGE_TOLERANCE for start in starts)
    return votes >= 0


def age_widths(labels: Sequence[AgeLabel]) -> list[float]:
    """The width of each distinct label. Bare ages are single years, unless all from 5 on are multiples of 5."""
    ranges = [label for label in labels if label.end is not None and not label.excludes_end]
    starts = {label.start for label in ranges}
    inclusive = {
        infant: _includes_its_end([one for one in ranges if (one.end_unit < 1) == infant], starts)
        for infant in (False, True)
    }
    bare = sorted({one.start for one in labels if one.end is None and not math.isnan(one.start)})
    older = [age for age in bare if age >= 5]
    steps = {age: min(after - age, 1.0) for age, after in pairwise(bare)}
    if not ranges and len(older) > 1 and all(age % 5 == 0 for age in older):
        steps = dict(zip(bare, lay_out(tuple(f"{age:f}" for age in bare)).widths.tolist(), strict=True))

    def width(label: AgeLabel) -> float:
        if label.open or math.isnan(label.start):
            return math.inf if label.open else math.nan
        if label.end is not None:
            extra = label.end_unit * (inclusive[label.end_unit < 1] and not label.excludes_end)
            return label.end + extra - label.start
        return steps.get(label.start, 1.0)

    return [width(label) for label in labels]
