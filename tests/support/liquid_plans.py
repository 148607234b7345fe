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


def only(**stresses):
    """These stresses, and no other."""
    return dict.fromkeys(BUILT_IN, False) | stresses


def paying(small, benefits=(100,), rows=20, columns=None, **overrides):
    """A fund of 1,000 that earns nothing, is paid nothing, and pays at each year's start."""
    keys = {"funding__assets": 1000, "liquidity__stresses": only()} | overrides
    return small.load(**flows(small, rows, benefits=benefits, **columns or {}), **keys)


def planned(small, *arguments, **overrides):
    return forecast.liquidity(paying(small, *arguments, **overrides))


def answer(plan, name, stress="expected"):
    return plan.answers.filter(stress=stress)[name].item()


def of_class(plan, name, stress="expected"):
    return plan.classes.filter(stress=stress, **{"class": name})


def assert_cash_is_conserved(plan):
    """Each class rolls forward, the classes make up the fund, and no cash is made or lost."""
    for (stress,), fund in plan.stresses.group_by("stress"):
        classes, scale = plan.classes.filter(stress=stress), fund["assets"].max()
        scale = max(scale, fund["benefits"].max())
        own = {one.name: one.to_numpy().reshape(len(fund), -1) for one in classes}
        received = own["cash_income"] + own["distributions"] - own["capital_calls"]
        bought = own["purchases"] - own["sales"] + own["rebalancing"]
        closing = own["assets"] + own["investment_income"] - received + bought
        assert_close(closing[:-1], own["assets"][1:], scale, stress)
        for name in ("assets", "investment_income"):
            assert_close(own[name].sum(1), fund[name], scale, stress)
        outside = fund["net_cash_flow"] + fund["shortfall_payments"] + fund["transfers"]
        assert_close((bought - received).sum(1), outside, scale, stress)
        assert_close(own["rebalancing"].sum(1), 0, scale, stress)
        assert np.min([own[name] for name in ("assets", "sales", "uncalled")]) >= 0
