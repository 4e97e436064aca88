"""The settings that `build` takes for each method, beyond those that `verify` takes."""

from lifecheck.engine.methods.table import TableSettings

BUILD_SETTINGS: dict[str, tuple[type, ...]] = {"table": (TableSettings,)}
