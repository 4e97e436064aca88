"""For each method, the only code that knows both printed columns and recipe arguments."""
