"""Identities that hold for any plan, on seeded random ones."""

import random
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from tests.support.helpers import MEASURES, assert_close, assert_same_tables
from tests.support.random_plans import FIRST_YEAR, Table, by_year, random_plan

pytestmark = pytest.mark.parametrize("seed", range(100, 116))


def interest_of(case, rows):
    return np.array([by_year(case.assumptions["interest"], year) for year in range(rows)])


def discount_of(case, rows):
    return np.concatenate([[1], np.cumprod(1 / (1 + interest_of(case, rows)))])


def test_lives_are_conserved(seed, tmp_path):
    """With everyone vested and one death rate, only deaths and hires change the total."""
    case = random_plan(seed, with_experience=seed % 2)
    case.plan["vesting_years"] = 0
    case.experience.pop("mortality", None)
    death = Table({"sex": "MF"}, lambda sex: 0.03)
    case.assumptions["mortality"] = {"active": death, "retired": death}
    table = case.run(tmp_path).table
    lives = table["actives"] + table["deferred"] + table["retired"]
    existing = table["actives_existing"] + table["deferred_existing"] + table["retired_existing"]
    assert_close(lives[0], sum(row["count"] for row in case.census))
    assert_close(lives[1:], 0.97 * lives[:-1] + table["entrants"][1:])
    assert_close(existing[1:], 0.97 * existing[:-1])


@pytest.mark.parametrize("turn", [0, 2])
def test_liability_and_normal_cost_roll_forward(seed, turn, tmp_path):
    case, measure = random_plan(seed), MEASURES[(seed + turn) % len(MEASURES)]
    table = case.run(tmp_path, funding__objective=measure).table
    at_end = table["benefits_year_end"].to_numpy()
    opening = (table["liability"] + table["normal_cost"] - table["benefits"]).to_numpy() + at_end
    closing = opening * (1 + interest_of(case, len(table))) - at_end
    scale = table["pv_benefits"].max()
    assert_close(closing[:-1], table[f"liability_{measure}"][1:], scale)
    assert_close(table["gain"], 0, scale)
    parts = table["liability_active"] + table["liability_deferred"] + table["liability_retired"]
    assert_close(parts, table["liability"], scale)


def test_the_solved_rate_lands_the_fund_on_its_objective(seed, tmp_path):
    case = random_plan(seed, members=40)
    first, second = case.funding["period"]
    # Enough that the fund is never depleted, and a floor that never binds: the solver ignores both.
    assets = 0.6 * case.run(tmp_path).table["liability_retired"][0]
    result = case.run(
        tmp_path,
        years=first + second,
        funding__assets=assets,
        funding__minimum_rate=-0.99 if case.funding["base"] == "payroll" else -1e9,
    )
    table = result.table
    assert result.depletion_year is None
    for end in (first, first + second):
        assert_close(table["assets"][end], table["liability"][end])
    assert table["contribution_rate"][:first].n_unique() == 1 or result.periods["level_amount"][0]


def test_a_closed_groups_discounted_flows_are_its_present_values(seed, tmp_path):
    case = random_plan(seed)
    table = case.run(tmp_path, years=90, assumptions__headcount_growth="closed").table
    discount = discount_of(case, len(table))
    at_end = table["benefits_year_end"].to_numpy()
    at_start = table["benefits"].to_numpy() - at_end
    assert_close(at_start @ discount[:-1] + at_end @ discount[1:], table["pv_benefits"][0])
    assert_close(table["payroll"].to_numpy() @ discount[:-1], table["pv_payroll"][0])
    assert table["pv_benefits"][-1] == 0


def test_splitting_and_shuffling_the_census_changes_nothing(seed, tmp_path):
    case, draw = random_plan(seed, members=30, with_experience=seed % 3 == 0), random.Random(seed)
    pieces = []
    for row in case.census:
        share = draw.random()
        pieces += [row | {"count": row["count"] * part} for part in (share, 1 - share)]
    draw.shuffle(pieces)
    assert_same_tables(replace(case, census=pieces).run(tmp_path).table, case.run(tmp_path).table)


def test_members_in_one_cell_add_up_as_they_would_apart(seed, tmp_path):
    case = random_plan(seed)
    case.assumptions["headcount_growth"] = "closed"
    like = {"status": "active", "sex": "F", "age": 50, "benefit": 900, "count": 1}
    case.census = [
        like | {"service": service, "pay": pay}
        for service, pay in [(7.1, 30_000), (7.2, 90_000), (7.3, 52_000), (7.6, 61_000)]
    ]
    together = case.run(tmp_path).table
    apart = [replace(case, census=[row]).run(tmp_path).table for row in case.census]
    for name in ("benefits", "normal_cost", *(f"liability_{measure}" for measure in MEASURES)):
        assert_close(together[name], sum(table[name] for table in apart), 1e3, name)


def test_present_members_fare_the_same_whoever_is_hired(seed, tmp_path):
    case = random_plan(seed)
    growing = case.run(tmp_path, assumptions__headcount_growth=0.05).table
    closed = case.run(tmp_path, assumptions__headcount_growth="closed").table
    for name in ("actives", "deferred", "retired", "payroll", "benefits"):
        assert_close(growing[f"{name}_existing"], closed[name], name=name)


def test_experience_that_repeats_the_assumptions_changes_nothing(seed, tmp_path):
    """The copies are other files, so the group is moved a year at a time and valued afresh."""
    case = random_plan(seed)
    repeated = replace(case, experience=case.assumptions)
    assert_same_tables(repeated.run(tmp_path).table, case.run(tmp_path).table)


def test_the_fund_and_the_gain_reconcile(seed, tmp_path):
    case = random_plan(seed, with_experience=True)
    case.funding["timing"], case.funding["assets"] = "middle", 1e8
    table = case.run(tmp_path, funding__minimum_rate=0.05).table
    now, then = table[:-1], table[1:]
    moved = now["net_cash_flow"] + now["investment_income"] + now["shortfall_payments"]
    assert_close(then["assets"], now["assets"] + moved)
    half = now["contributions"] / 2
    opening = now["liability"] + now["normal_cost"] - now["assets"] - half
    expected = opening * pl.Series(1 + interest_of(case, len(now))) - half
    assert_close(now["gain"], expected - (then["liability"] - then["assets"]), 1e8)


def test_a_shorter_forecast_is_the_start_of_a_longer_one(seed, tmp_path):
    case = random_plan(seed, with_experience=seed % 2)
    longer = case.run(tmp_path).table
    assert_same_tables(case.run(tmp_path, years=2).table, longer[:3])
    assert longer["year"].to_list() == list(range(FIRST_YEAR, FIRST_YEAR + 13))
