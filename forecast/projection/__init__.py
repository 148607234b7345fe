"""Rolls the whole group forward, with its new entrants and events, and values it each year."""
