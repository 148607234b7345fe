"""Decrements, annuity factors and payment streams."""
