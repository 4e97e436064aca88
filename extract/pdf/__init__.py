"""PDF pages to grids, from the positions of their words."""
