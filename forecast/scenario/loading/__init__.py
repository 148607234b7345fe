"""Builds a scenario from its files and overrides."""
