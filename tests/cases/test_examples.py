"""The frozen corporate and cash balance scenarios run cleanly, and keep their identities."""

import numpy as np
import pytest

import forecast
from tests.support.helpers import SCENARIOS, assert_close, dotted


def run(name, **overrides):
    return forecast.run(forecast.load(SCENARIOS / name / "plan.toml", dotted(overrides)))


@pytest.mark.parametrize("name", ["frozen-corporate", "cash-balance"])
def test_each_runs_with_no_warning_or_gain_and_is_funded_in_fifteen_years(name):
    result = run(name)
    # No key can yet pay a balance on a death in deferral.
    assert ["forfeits the balance" in text for text in result.warnings] == [True] * (
        name == "cash-balance"
    )
    assert_close(result.table["gain"], 0, 1e7)
    assert_close(result.table["funded_ratio"][15:], 1)
    assert result.table["lump_sums"][0] > 0


def test_a_frozen_plans_liability_is_its_benefits_discounted_on_the_curve():
    table = run("frozen-corporate", years=100).table
    terms = np.arange(102)
    spot = np.interp(terms, [1, 5, 10, 20, 30], [0.043, 0.046, 0.051, 0.055, 0.056])
    discount = (1 + spot) ** -terms
    paid, at_end = table["benefits"].to_numpy(), table["benefits_year_end"].to_numpy()
    assert_close(table["liability"][0], (paid - at_end) @ discount[:-1] + at_end @ discount[1:])
    assert_close(table["normal_cost"], 0, 1e7)


def test_at_the_rate_of_interest_credited_the_accrued_liability_is_the_balances():
    """Nothing may be forfeited: all vest at once, and take the balance on leaving or on death."""
    table = run(
        "cash-balance",
        years=0,
        assumptions__interest=0.04,
        assumptions__cash_out_take_up=1.0,
        assumptions__lump_sum_take_up=1.0,
        plan__vesting_years=0,
        plan__death=[{"balance_share": 1}],
        funding__method="unit_credit",
    ).table
    census = np.genfromtxt(SCENARIOS / "cash-balance" / "census.csv", delimiter=",", names=True)
    actives = census[census["pay"] > 0]
    assert_close(table["liability_active"][0], actives["balance"] @ actives["count"])
