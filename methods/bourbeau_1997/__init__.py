"""The period and cohort tables of Bourbeau, Légaré and Émond (1997)."""
