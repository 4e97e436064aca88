"""Other producers' scans: their known misprints, and how their spot cells are compared."""

import csv

COLOMBIA = "pdf/sfc-colombia-rentistas-2005-08-scan.pdf"
BOOK = "scans/celade-1984-metodos-proyecciones-scan.pdf"
SCREENSHOTS = {"scans/ibge-2010-abridged-screenshot.png": 2, "scans/nchs-2010-spreadsheet-screenshot.png": 1}
BOOK_PAGES = (103, 104, 108, 109, 111, 112, 117, 118, 196, 249, 250, 251, 252)
# Page, column and printed text, model-labelled from the pictures.
MISPRINTS = {
    COLOMBIA: [(1, "qx", "0.000057"), (1, "qx", "0.001791"), (3, "qx", "0.041880")],
    BOOK: [
        (109, "Tx", "2883179"),
        (111, "age", "50"),
        (111, "age", "55"),
        (118, "lx", "15013"),
        (251, "qx", "0.00000"),
        (252, "qx", "0.00000"),
    ],
}


def errors(audit):
    return sorted(
        (one.place.page, one.column, one.printed) for one in audit.findings if one.severity == "error"
    )


def spot_cells(audit, path, pages=None):
    """The cells of `NAME.expected.csv` on these pages, and those of them that were not read as given."""
    read = {
        (table.place(row, name).page, table.rows.ages[row], name, table.text(row, name))
        for table in (one.table for one in audit.tables)
        for name in table.columns
        for row in range(len(table.rows))
    }
    with path.with_suffix(".expected.csv").open(encoding="utf-8") as file:
        spots = [
            (int(one["page"]), float(one["age"]), one["column"], one["value"]) for one in csv.DictReader(file)
        ]
    spots = [spot for spot in spots if pages is None or spot[0] in pages]
    return spots, [spot for spot in spots if spot not in read]
