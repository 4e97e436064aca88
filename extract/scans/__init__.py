"""Scans and photographs to grids of text, with what else each cell might say.

A picture (`pictures`) is cleaned and straightened (`cleaning`), and cut into lines and columns (`cutting`). Each
cell is recognised alone (`recogniser`, `digits`), and a page's cells make a grid (`page`, `figures`). Choosing
among a cell's readings takes the identities, and is done by `audit.scans`.

Only `availability` and `pictures` can be imported without the extra `ocr`.
"""
