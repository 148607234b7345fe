"""Small funds whose liquidity can be worked by hand."""

import numpy as np

import forecast
from tests.support.helpers import assert_close, flows

BUILT_IN = ("market_fall", "missed_contributions", "retirement_wave", "closing")
CASH_AND_LAND = {
    "cash": {"weight": 0.5, "days_to_sell": 0},
    "land": {"weight": 0.5, "days_to_sell": 400},
}
VARIED = {
    "cash": {"weight": 0.05, "expected_return": 0.02, "volatility": 0.0, "days_to_sell": 0},
    "shares": {"weight": 0.45, "expected_return": 0.07, "volatility": 0.18, "days_to_sell": 3}
    | {"income_yield": 0.02},
    "land": {"weight": 0.2, "expected_return": 0.05, "volatility": 0.1, "days_to_sell": 400}
    | {"income_yield": 0.04},
    "buyouts": {"weight": 0.3, "expected_return": 0.1, "volatility": 0.25, "commitments": {}},
}


def only_stresses(**stresses):
    """Return these stresses, with every other built-in one turned off."""
    return dict.fromkeys(BUILT_IN, False) | stresses


def load_fund(small, benefits=(100,), rows=20, columns=None, **overrides):
    """Load a fund of 1,000 with no return or contributions, that pays at each year's start."""
    keys = {"funding__assets": 1000, "liquidity__stresses": only_stresses()} | overrides
    return small.load(**flows(small, rows, benefits=benefits, **columns or {}), **keys)


def analyze_fund(small, *arguments, **overrides):
    return forecast.liquidity(load_fund(small, *arguments, **overrides))


def get_answer(plan, name, stress="expected"):
    return plan.answers.filter(stress=stress)[name].item()


def select_class(plan, name, stress="expected"):
    return plan.classes.filter(stress=stress, **{"class": name})


def assert_cash_is_conserved(plan):
    """Assert that each class rolls forward, the classes sum to the fund, and no cash is lost."""
    for (stress,), fund in plan.stresses.group_by("stress"):
        classes, scale = plan.classes.filter(stress=stress), fund["assets"].max()
        scale = max(scale, fund["benefits"].max())
        by_class = {column.name: column.to_numpy().reshape(len(fund), -1) for column in classes}
        received = by_class["cash_income"] + by_class["distributions"] - by_class["capital_calls"]
        bought = by_class["purchases"] - by_class["sales"] + by_class["rebalancing"]
        closing = by_class["assets"] + by_class["investment_income"] - received + bought
        assert_close(closing[:-1], by_class["assets"][1:], scale, stress)
        for name in ("assets", "investment_income"):
            assert_close(by_class[name].sum(1), fund[name], scale, stress)
        external = fund["net_cash_flow"] + fund["shortfall_payments"] + fund["transfers"]
        assert_close((bought - received).sum(1), external, scale, stress)
        assert_close(by_class["rebalancing"].sum(1), 0, scale, stress)
        assert np.min([by_class[name] for name in ("assets", "sales", "uncalled")]) >= 0
