"""Names the assumptions behind a life table, step by step, from its printed digits."""
