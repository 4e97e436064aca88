"""The one interpreter: it finds headers, ages, number style, scale, identity and tables in any grid.

A grid's cells are read in bulk (`cells`) and cut into blocks of figures (`blocks`). The text above a block gives
its caption (`captions`) and its layout (`stacks`, `layout`). Its columns become series, joined over pages
(`series`), which keys and ages cut into tables (`tables`) once the figures have settled what headers leave open
(`columns`).
"""

from lifecheck.extract.interpreter.document import interpret

__all__ = ["interpret"]
