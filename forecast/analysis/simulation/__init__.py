"""Stochastic simulation: many trials of one scenario, each with its own returns and inflation."""
