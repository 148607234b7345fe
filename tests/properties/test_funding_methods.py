"""Identities that hold under every funding method, on seeded random plans and policies."""

from dataclasses import replace

import numpy as np
import pytest

import forecast
from forecast.analysis.study import Study
from forecast.funding.fund import build_opening_fund
from forecast.funding.methods.registry import build_method
from forecast.funding.roll import Roll
from forecast.funding.validation import drop_unused_keys
from tests.support.helpers import assert_close, assert_same_tables
from tests.support.random_plans import (
    METHODS,
    by_year,
    random_plan,
    random_policy,
    with_slow_growth,
)

SEEDS = range(3)
every_method = pytest.mark.parametrize("method", METHODS)


def case_for(method, seed, growth=0.01, interference=False, with_experience=False):
    """Each method meets other plans, so that between them they meet many."""
    seed += 200 + 10 * METHODS.index(method)
    case = with_slow_growth(random_plan(seed, with_experience=with_experience), growth)
    return random_policy(case, method, seed, interference)


@every_method
@pytest.mark.parametrize("seed", SEEDS)
def test_there_is_no_gain_when_experience_is_as_assumed(method, seed, tmp_path):
    """The copies are other files, so the group is also moved a year at a time and valued afresh."""
    case = case_for(method, seed, [0.1, -0.3, -0.02], interference=True)
    table = case.run(tmp_path).table
    followed = replace(case, experience=case.assumptions).run(tmp_path).table
    for forecast_table in (table, followed):
        assert_close(forecast_table["gain"], 0, table["pv_benefits"].max())
    scale = table["pv_benefits"].max()
    for name in ("liability", "normal_cost", "contributions", "assets"):
        assert_close(followed[name], table[name], scale, name)
    parts = table["liability_active"] + table["liability_deferred"] + table["liability_retired"]
    assert_close(parts, table["liability"], scale)


@every_method
@pytest.mark.parametrize("seed", SEEDS)
def test_contributions_and_assets_pay_for_a_closed_groups_benefits(method, seed, tmp_path):
    case = case_for(method, seed, "closed")
    # Paid as pensions are, so that the fund is never short for want of the year's contribution.
    case.assumptions |= {"payments": "annual", "expense_rate": 0.0}
    case.funding |= {"timing": "start", "base": "members", "assets": 10.0}
    # Neither of these leads to a surplus, which would be left over at the end.
    case.funding |= {"rate": 1.0, "objective": "accrued"}
    table = case.run(tmp_path, years=100).table
    interest = np.array([by_year(case.assumptions["interest"], year) for year in range(100)])
    discount = np.concatenate([[1], np.cumprod(1 / (1 + interest))])
    paid = (table["contributions"] + table["shortfall_payments"]).to_numpy()
    assert table["pv_benefits"][-1] == 0
    assert_close(paid @ discount + 10, table["pv_benefits"][0])


@pytest.mark.parametrize("method", METHODS[:-1])
@pytest.mark.parametrize("seed", SEEDS[:2])
def test_a_long_forecast_converges_to_steady(method, seed, tmp_path):
    case = case_for(method, seed, growth=0.01 * seed)
    case.plan |= {"formula": "final_average", "accrual": 0.015, "average_years": 3}
    for row in (*case.census, *case.assumptions["entrants"]):
        row["pay"] = row.get("pay") or 5e4
    # Hired at every age, the group soon loses the waves that one entry age would keep up.
    entrant = case.assumptions["entrants"][0]
    case.assumptions["entrants"] = [entrant | {"age": age} for age in range(22, 58, 3)]
    case.funding |= {"base": "payroll", "timing": "start", "spread_bound": None, "assets": 0.0}
    case.funding["spread_rule"] = None
    scenario = case.scenario(tmp_path, years=300)
    last = forecast.run(scenario).table.row(-1, named=True)
    limit = forecast.steady(scenario).table.filter(method=method).row(0, named=True)
    paid = last["contributions"] + last["shortfall_payments"]
    ours = (paid / last["payroll"], last["assets"] / last["payroll"])
    # What is paid by interest alone fades only as the payroll grows, by 2% or 3% a year.
    left = ((1 + limit["unfunded_growth"]) / (1.02 * (1 + 0.01 * seed))) ** 300
    gap = 1e-6 + (10 * left if limit["unfunded_share_dies_away"] else 0)
    assert ours == pytest.approx((limit["cost"], limit["fund"]), abs=gap)


@pytest.mark.parametrize("method", [name for name in METHODS if name != "fixed_rate"][::2])
def test_a_lag_changes_nothing_when_the_assumptions_hold(method, tmp_path):
    case = case_for(method, 5)
    lagged, prompt = (case.run(tmp_path, funding__lag_years=years).table for years in (3, 0))
    assert_same_tables(lagged, prompt)


@pytest.mark.parametrize("method", ["unit_credit", "entry_age", "individual_level", "complete"])
def test_layers_add_up_to_the_unfunded_liability(method, tmp_path):
    case = case_for(method, 6, interference=True, with_experience=True)
    layered = {"amortization": None, "amortization_years": 9, "gain_years": 5, "lag_years": 0}
    result = case.run(tmp_path, **{f"funding__{key}": value for key, value in layered.items()})
    balances = [result.layers.filter(year=year)["balance"].sum() for year in result.table["year"]]
    unfunded = result.table["liability"] - result.table["smoothed_assets"]
    assert_close(balances, unfunded, result.table["liability"].max())


@every_method
def test_each_of_several_trials_goes_as_it_would_alone(method, tmp_path):
    study = Study(case_for(method, 7, interference=True).scenario(tmp_path), "run")
    funding = drop_unused_keys(study.scenario.funding)
    returns = np.random.default_rng(7).uniform(-0.3, 0.4, (3, 12))

    def roll_of(trials):
        chosen = build_method(funding, study.reader, trials)
        return Roll(chosen, funding, study.valuation_interest, build_opening_fund(funding, trials))

    first = roll_of(1)
    engine = study.engine(first.method.request)
    projections = study.project(engine, [*map(first.count_rows_needed, range(12))], experienced=0)

    def paid(paths):
        roll = roll_of(len(paths))
        for by_trial in paths.T:
            roll.advance(projections, by_trial, paid_share=0.9)
        return roll.columns()["employer_contributions"]

    assert_close(paid(returns), [paid(path[None])[0] for path in returns], 1e6)


@pytest.mark.parametrize("seed", range(8))
def test_a_level_premium_starts_with_no_reserve_and_never_changes(seed, tmp_path):
    case = with_slow_growth(random_plan(seed), "closed")
    member = {"status": "active", "sex": "F", "age": 45, "benefit": 777, "count": 1, "pay": 5e4}
    case.census = [member | {"service": 9 + seed / 8}]
    case.funding = {"method": "individual_level", "assets": 0}
    table = case.run(tmp_path).table
    assert_close(table["liability"][0], 0, table["pv_benefits"][0])
    assert_close(table["contribution_rate"], table["pv_benefits"][0] / table["pv_payroll"][0])


@pytest.mark.parametrize("growth", [0.02, 0.0, -0.03, [0.3, "closed", -0.1]])
def test_the_value_in_perpetuity_is_that_of_a_very_long_forecast(growth, tmp_path):
    case = with_slow_growth(random_plan(4), growth)
    case.assumptions["interest"] = 0.12
    case.funding = {"method": "complete", "amortization_years": 5, "assets": 0}
    flows = case.run(tmp_path, years=350, funding__method="pay_as_you_go").table
    discounted = flows["benefits"] - flows["benefits_year_end"] * (1 - 1 / 1.12)
    expected = discounted.to_numpy() @ 1.12 ** -np.arange(351.0)
    assert_close(case.run(tmp_path, years=0).table["liability"][0], expected)
