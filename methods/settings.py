"""The settings that `build` takes for each method, beyond those that `verify` takes."""

from lifecheck.engine.methods import bourbeau_1997, statcan_current_settings, table, un_1982, un_1982_annexes

BUILD_SETTINGS: dict[str, tuple[type, ...]] = {
    "table": (table.TableSettings,),
    "statcan-current": (statcan_current_settings.CompleteSettings, statcan_current_settings.AbridgedSettings),
    "bourbeau-1997": (bourbeau_1997.Settings,),
    "un-1982": (un_1982.UnSettings, un_1982_annexes.BothSexesSettings, un_1982_annexes.TenYearSettings),
}
