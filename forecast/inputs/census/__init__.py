"""Reads and checks the census and the new entrants."""
