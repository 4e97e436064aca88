"""A method for lifecheck: a constant risk of dying within each row."""
