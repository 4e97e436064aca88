"""The one interpreter: it finds headers, ages, number style, scale, identity and tables in any grid.

1. Layout. A grid's cells are read in bulk (`cells`) and cut into blocks of figures (`blocks`). The text above a block
   gives its caption (`captions`) and its header (`stacks`), and so its ages, keys and groups of columns (`layout`).
2. Rows. Columns become series (`series`), joined over pages and sheets (`joining`) and cut into tables (`cutting`).
3. Meaning. A sample of all the tables under a header (`pooling`) is put to the identities (`relations`, `proof`).
   Headers are weighed against the result (`meanings`, `lookalikes`), and a lone column goes by its shape (`shapes`).
4. Tables. `columns` and `tables` make them, and enter each cell that they use (`ledger`). What is left is passed over,
   with its place and reason (`others`, `leftovers`).
"""

from lifecheck.extract.interpreter.document import interpret

__all__ = ["interpret"]
