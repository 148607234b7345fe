"""Reads rate tables: mortality, other decrements, salary scales and spot curves."""
