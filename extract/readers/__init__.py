"""Text files, workbooks and DataFrames to grids."""
