"""The parts of the pytest plugin. `pytest_lifecheck.py` loads each only when it is used."""
