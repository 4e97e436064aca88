"""An ordinary life table, from qx, mx, lx or counts on any ages."""
