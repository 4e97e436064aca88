"""What moved between two sets of tables, and who approved it."""
