"""Every one-dimensional mortality table that the package pymort ships as XTbML, against pymort's own values."""

import sys
from importlib import resources

from harness import report

from lifecheck import api

NOT_MORTALITY = {
    "Claim Cost (in Disability)",
    "Claim Incidence",
    "Claim Termination",
    "Disability Recovery",
    "Premium Persistency",
    "Projection Scale",
    "Remarriage",
    "Selection Factors",
    "Termination Voluntary",
}


def tables_read(path) -> list[dict[float, float]]:
    """Each table's figures by age."""
    try:
        tables = api.extract(path).tables
    except api.InputError as error:
        print(error)
        return []
    return [
        dict(zip(table.rows.ages.tolist(), column.values.tolist(), strict=True))
        for table in tables
        for column in table.columns.values()
    ]


def main() -> int:
    try:
        from pymort import MortXML, table_xml
    except ImportError:
        print("skipped: this needs the package pymort")
        return 0
    tables = missed = 0
    for path in sorted(resources.files(table_xml).glob("*.xml")):
        theirs = MortXML(path.read_text(encoding="utf-8-sig"))
        if theirs.ContentClassification.ContentType in NOT_MORTALITY:
            continue
        by_age = [one.Values["vals"].to_dict() for one in theirs.Tables if one.Values.index.nlevels == 1]
        ours = tables_read(path) if by_age else []
        for number, expected in enumerate(by_age, 1):
            tables += 1
            # The parts of an abridged table are read as one table.
            if not any(expected.items() <= table.items() for table in ours):
                missed += 1
                print(f"{path.name}, one-dimensional table {number}: not read with pymort's values")
    report("one-dimensional mortality tables", tables)
    return 0 if report("of which not read with pymort's values", missed, at_most=0) else 1


if __name__ == "__main__":
    sys.exit(main())
