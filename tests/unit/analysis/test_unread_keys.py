"""Warnings of an override that the command does not read."""

from pathlib import Path

import pytest

import forecast
from tests.support.helpers import dotted, flows
from tests.support.overrides import hiring

PORTFOLIO = """
[portfolio]
means = "geometric"
classes.all = { weight = 1, expected_return = 0.0, volatility = 0.1, days_to_sell = 1 }
[simulation]
trials = 3
[liquidity.stresses]
retirement_wave = false
closing = false
"""
TIERS = {
    "tiers__a__members": "others",
    "tiers__a__plan__maximum_pension": {"amount": 900, "growth": 0.0},
    "tiers__a__assumptions__mortality": 0.2,
}


def analyze(small, command, keys):
    scenario = small.load(**keys)
    return getattr(forecast, command)(scenario)


def find_unread(result):
    return [one.split()[1] for one in result.warnings if "has no effect" in one]


@pytest.mark.parametrize(
    ("command", "key", "value"),
    [
        ("run", "simulation.trials", 5),
        ("run", "portfolio.classes.all.expected_return", 0.05),
        ("run", "liquidity.horizon_years", 3),
        ("run", "assumptions.married_share", 0.8),
        ("run", "assumptions.wage_growth", 0.03),
        ("run", "plan.equivalence.interest", 0.03),
        ("compare", "simulation", {"seed": 4}),
        ("compare", "assumptions.inflation", 0.03),
        ("simulate", "liquidity.coverage_floor", 2),
        ("simulate", "portfolio.classes.all.days_to_sell", 400),
        ("liquidity", "simulation.seed", 4),
        ("liquidity", "portfolio.correlations", [[1]]),
        ("steady", "years", 9),
        ("steady", "experience.returns", 0.01),
        ("steady", "funding.method", "aggregate"),
        ("steady", "funding.rate", 0.2),
        ("steady", "funding.smoothing_years", 3),
        ("steady", "funding.spread_years", 3),
    ],
)
def test_an_unread_override_is_named_and_changes_no_figure(small, command, key, value):
    small.file("plan.toml", Path("plan.toml").read_text() + PORTFOLIO)
    keys = hiring(small) | {"assumptions__interest": 0.05} if command == "steady" else {}
    before, after = analyze(small, command, keys), analyze(small, command, keys | {key: value})
    assert (find_unread(before), find_unread(after)) == ([], [key])
    assert after.table.equals(before.table)


@pytest.mark.parametrize(
    ("command", "key", "value"),
    [
        ("run", "assumptions.inflation", 0.03),
        ("check", "simulation.trials", 5),
        ("simulate", "portfolio.classes.all.volatility", 0.2),
        ("liquidity", "portfolio.classes.all", {"income_yield": 0.01}),
        ("steady", "funding.amortization_years", 5),
    ],
)
def test_an_override_that_is_read_gets_no_warning(small, command, key, value):
    small.file("plan.toml", Path("plan.toml").read_text() + PORTFOLIO)
    keys = hiring(small) | {"assumptions__interest": 0.05} if command == "steady" else {}
    assert find_unread(analyze(small, command, keys | {key: value})) == []


@pytest.mark.parametrize(
    ("key", "value", "is_unread"),
    [
        ("plan.maximum_pension", {"amount": 900, "growth": 0.1}, True),
        ("assumptions.mortality.multiplier", 0.5, True),
        ("plan.amount", 50, False),
    ],
)
def test_a_key_that_every_tier_replaces(small, key, value, is_unread):
    keys = TIERS | {"assumptions__mortality": 0.1}
    before, after = small.run(**keys), small.run(**keys | {key: value})
    assert (key in find_unread(after)) == after.table.equals(before.table) == is_unread


def test_the_census_settings_beside_a_projection_are_reported_once(small):
    result = small.run(**flows(small), data__male_share=0.5, plan__amount=5)
    assert sorted(find_unread(result)) == ["data.male_share", "plan.amount"]


def test_a_varied_key_that_is_not_read(small):
    assert find_unread(forecast.compare("plan.toml", {"simulation.seed": [1, 2]})) == [
        "simulation.seed"
    ]
    methods = {"funding.method": ["fixed_rate", "aggregate"]}
    keys = dotted({"funding__rate": 0.1, "funding__instalments": 2})
    assert find_unread(forecast.compare("plan.toml", methods, overrides=keys)) == [
        "funding.instalments"
    ]


def test_an_opening_balance_in_a_renewal(small):
    keys = {"funding__smoothing_years": 3, "funding__deferred_gains": 5}
    later = forecast.renew(small.load(**keys, valuation_date="2027-01-01"), small.run(**keys))
    assert find_unread(later) == ["funding.deferred_gains"]


def test_termination_until_needs_early_retirement(small):
    keys = {"assumptions__termination_until": "normal_retirement"}
    assert "termination_until has no effect" in " ".join(small.check(**keys).warnings)
    assert "effect" not in " ".join(
        small.check(**keys, plan__early_retirement={"age": 55}).warnings
    )
