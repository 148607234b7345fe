"""Asset mixes and paths for the tests of simulation."""

import polars as pl

import forecast
from tests.support.helpers import assert_same_tables, flows

CORRELATIONS = [[1, 0.3, -0.2], [0.3, 1, 0.5], [-0.2, 0.5, 1]]


def mix(**keys):
    """Return a [portfolio] of three asset classes, with `keys` overriding its own."""
    classes = {
        "US Equity": {"weight": 0.5, "expected_return": 0.08, "volatility": 0.3},
        "bonds": {"weight": 0.4, "expected_return": 0.04, "volatility": 0.06},
        "gold": {"weight": 0.1, "expected_return": 0.02, "volatility": 0.2},
    }
    return {"means": "arithmetic", "classes": classes, "correlations": CORRELATIONS} | keys


def build_paths(returns, inflation=None):
    """Return a frame of paths, from lists by trial and year."""
    rows = [
        {"trial": trial + 1, "year": 2026 + year, "return": rate}
        | ({"inflation": inflation[trial][year]} if inflation is not None else {})
        for trial, path in enumerate(returns)
        for year, rate in enumerate(path)
    ]
    return pl.DataFrame(rows)


def simulate(small, *arguments, **overrides):
    """Simulate the small plan's fund, on an external projection that needs no kernel."""
    return forecast.simulate(small.load(**flows(small, 40) | overrides), *arguments)


def assert_trial_is(simulation, trial, result):
    assert_same_tables(simulation.trials.filter(trial=trial).drop("trial"), result.table)


def assert_same_digits(one, other):
    for name in ("table", "chances", "moments", "trials", "paths"):
        assert getattr(one, name).equals(getattr(other, name)), name
