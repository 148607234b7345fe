"""The building of a scenario from its files and overrides."""
