"""PDF pages to grids, from the positions of their words.

`pages` chooses the pages. Then `glyphs`, `words`, `cells`, `columns` and `headers` each take one step from
characters to a table, and `layout` puts the steps together.
"""

from lifecheck.extract.pdf.document import read_pdf

__all__ = ["read_pdf"]
