"""Writes docs/examples/retypeset-with-one-error.pdf. In the tests folder, run `python -m support.example_pdf`."""

from importlib.resources import files
from pathlib import Path

from support.typeset import Style, typeset

PATH = Path(__file__).resolve().parents[2] / "docs" / "examples" / "retypeset-with-one-error.pdf"
CAPTION = "Table 12b Abridged life table, Prince Edward Island, 2000 to 2002: females"
AGE = "50 to 54 years"
NOTICE = """\
RE-TYPESET FOR PRACTICE, WITH ONE PLANTED ERROR. This is not a page of the original publication.
Find the error with: lifecheck check retypeset-with-one-error.pdf
"""
CREDIT = """\
Source: adapted from Statistics Canada, 2006, catalogue 84-537-XIE, by way of a machine-made transcript.
This does not constitute an endorsement by Statistics Canada. Do not use these figures."""


def example_pdf():
    """One table of the transcript, with the last two digits of one lx swapped."""
    text = files("lifecheck.reference").joinpath("statcan-2006", "source-en.txt").read_text(encoding="utf-8")
    table = text.split(CAPTION)[1].strip().split("\n\n")[0]
    lx = table.split(f"{AGE}\t")[1].split("\t")[0]
    planted = table.replace(f"{AGE}\t{lx}", f"{AGE}\t{lx[:-2]}{lx[-1]}{lx[-2]}")
    return typeset(f"{NOTICE}\n\n{CAPTION}\n\n{planted}\n\n{CREDIT}", Style(size=9, leading=1.5))


if __name__ == "__main__":
    PATH.write_bytes(example_pdf())
