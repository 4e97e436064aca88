"""The geography that Statistics Canada's methods prescribe: who lends to whom, and which table each gets."""

import unicodedata

NATION = "Canada"
_ALIASES = {
    "Newfoundland and Labrador": ("Newfoundland", "Terre-Neuve-et-Labrador", "N.L.", "T.-N.-L."),
    "Prince Edward Island": ("Île-du-Prince-Édouard", "P.E.I.", "PE", "Î.-P.-É."),
    "Nova Scotia": ("Nouvelle-Écosse", "N.S.", "N.-É."),
    "New Brunswick": ("Nouveau-Brunswick", "N.B."),
    "Quebec": ("Que.", "QC"),
    "Ontario": ("Ont.", "ON"),
    "Manitoba": ("Man.", "MB"),
    "Saskatchewan": ("Sask.", "SK"),
    "Alberta": ("Alta.", "Alb.", "AB"),
    "British Columbia": ("Colombie-Britannique", "B.C.", "C.-B."),
    "Yukon": ("Yukon Territory", "YT", "Yn"),
    "Northwest Territories": ("Territoires du Nord-Ouest", "N.W.T.", "NT", "T.N.-O."),
    "Nunavut": ("Nvt.", "NU"),
    "Atlantic": ("Atlantic provinces", "Atlantic Canada", "Atlantique", "Provinces de l'Atlantique"),
    "Prairies": ("Prairie provinces", "Provinces des Prairies"),
    "Territories": ("Territoires",),
    NATION: ("CAN", "CA"),
}
SEVEN_KNOTS = ("Newfoundland and Labrador", "Nova Scotia", "New Brunswick")
_ATLANTIC = (*SEVEN_KNOTS, "Prince Edward Island")
_PRAIRIES = ("Manitoba", "Saskatchewan", "Alberta")
_TERRITORIES = ("Yukon", "Northwest Territories", "Nunavut")
ABRIDGED = ("Prince Edward Island", *_TERRITORIES, "Territories")

IMPUTATION_POOLS = {"Atlantic": _ATLANTIC, "Prairies": _PRAIRIES, "Territories": _TERRITORIES}
"""Statistics Canada (84-538-X), table 1 and abridged step 1."""
SEPARATION_POOLS = {"Atlantic": _ATLANTIC, "Western": (*_PRAIRIES, "British Columbia", *_TERRITORIES)}
"""Statistics Canada (2006), Text table A1."""


def _letters(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name.casefold())
    return "".join(letter for letter in plain if letter.isalnum())


_KNOWN = {_letters(alias): name for name, aliases in _ALIASES.items() for alias in (name, *aliases)}


def region_key(name: str) -> str:
    """The same text for every way of writing a region; for those of Canada, their English name.

    >>> region_key("N.-É."), region_key("Québec"), region_key("Île de France")
    ('Nova Scotia', 'Quebec', 'île de france')
    """
    return _KNOWN.get(_letters(name), " ".join(name.casefold().split()))
