"""Identities that hold for any mix of provisions, tiers and events, on seeded random ones."""

import random
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import forecast
from tests.support.helpers import MEASURES, assert_close, assert_same_tables
from tests.support.random_plans import (
    FIRST_YEAR,
    METHODS,
    OTHER_CONVENTIONS,
    Table,
    by_year,
    random_policy,
    with_slow_growth,
)
from tests.support.rich_plans import KINDS, TRANSFERS, rich_plan, with_events

OWN_EVENTS = tuple(kind for kind in KINDS if kind not in (*TRANSFERS, "assumptions"))
PARTS = ("liability_active", "liability_deferred", "liability_retired")


def seeds(count):
    return pytest.mark.parametrize("seed", range(count))


def short(case, years=7):
    return replace(case, years=years)


@pytest.mark.parametrize("seed", range(len(METHODS) + len(MEASURES)))
def test_there_is_no_gain_under_any_method_or_measure(seed, tmp_path):
    """The copies are other files, so the group is also moved a year at a time and valued afresh."""
    growth = random.Random(seed).choice([0.0, 0.01, [0.1, -0.3, -0.02]])
    case = with_events(with_slow_growth(short(rich_plan(seed), 4), growth), seed)
    method = METHODS[seed] if seed < len(METHODS) else "target"
    case.funding["objective"] = MEASURES[seed % len(MEASURES)]
    case = random_policy(case, method, seed, interference=True)
    table = case.run(tmp_path).table
    copies = {"mortality": case.assumptions["mortality"]}
    followed = replace(case, experience=copies).run(tmp_path).table
    scale = table["pv_benefits"].max()
    assert_close(table["gain"], 0, scale)
    assert_close(sum(table[name] for name in PARTS), table["liability"], scale)
    for name in set(table.columns) - {"contribution_rate", "funded_ratio", "security_ratio"}:
        is_count = name.removesuffix("_existing") in ("actives", "deferred", "retired", "entrants")
        assert_close(followed[name], table[name], 1 if is_count else scale, name)


@seeds(9)
def test_there_is_no_gain_on_the_other_conventions(seed, tmp_path):
    case = with_events(short(rich_plan(900 + seed), 4), seed)
    case.assumptions |= OTHER_CONVENTIONS
    case.plan.setdefault("early_retirement", [{"service": 4}])
    method = ("entry_age", "projected_unit", "individual_level")[seed % 3]
    case.funding = {"method": method, "assets": 0, "amortization_years": 5}
    case.funding |= {"benefit_increases": "new_premium", "waiting_years": seed // 6 * 2}
    table = case.run(tmp_path).table
    copies = {"mortality": case.assumptions["mortality"]}
    followed = replace(case, experience=copies).run(tmp_path).table
    scale = table["pv_benefits"].max()
    assert_close(followed["gain"], 0, scale)
    for name in ("benefits", "lump_sums", "liability", "normal_cost", "liability_deferred"):
        assert_close(followed[name], table[name], scale, name)


@seeds(6)
def test_new_premiums_leave_no_loss_from_raises_and_fund_the_same_benefits(seed, tmp_path):
    case = short(rich_plan(950 + seed), 5)
    case.assumptions |= {"headcount_growth": "closed", "pay_increase": 0.03}
    case.census = [row for row in case.census if row["age"] < 52]
    case.experience = {"pay_increase": [0.1, 0.03, 0.06]}
    case.funding = {"method": "individual_level", "assets": 0}
    as_losses = case.run(tmp_path).table
    result = case.run(tmp_path, funding__benefit_increases="new_premium")
    scale = as_losses["pv_benefits"].max()
    assert_close(result.table["gain"], 0, scale)
    assert_close(result.gains_by_year["unexplained"], 0, scale)
    assert_close(result.table["pv_benefits"], as_losses["pv_benefits"])


@seeds(6)
def test_every_gain_is_explained_on_the_other_conventions(seed, tmp_path):
    case = short(rich_plan(970 + seed, with_experience=True), 4)
    case = with_events(case, seed, foreseen=False)
    case.assumptions |= OTHER_CONVENTIONS
    case.plan.setdefault("early_retirement", [{"service": 4}])
    method = ("entry_age", "projected_unit", "individual_level")[seed % 3]
    case.funding = {"method": method, "assets": 0, "amortization_years": 5}
    result = case.run(tmp_path, funding__benefit_increases="new_premium")
    assert_close(result.gains_by_year["unexplained"], 0, result.table["pv_benefits"].max())


@seeds(12)
def test_a_closed_groups_discounted_flows_are_its_present_values(seed, tmp_path):
    case = with_events(rich_plan(100 + seed), seed, OWN_EVENTS)
    case.funding = {"method": "pay_as_you_go", "assets": 0}
    table = case.run(tmp_path, years=100, assumptions__headcount_growth="closed").table
    interest = np.array([by_year(case.assumptions["interest"], year) for year in range(101)])
    discount = np.concatenate([[1], np.cumprod(1 / (1 + interest))])
    at_end = table["benefits_year_end"].to_numpy()
    at_start = table["benefits"].to_numpy() - at_end
    assert_close(at_start @ discount[:-1] + at_end @ discount[1:], table["pv_benefits"][0])
    assert_close(table["payroll"].to_numpy() @ discount[:-1], table["pv_payroll"][0])
    assert table["pv_benefits"][-1] == 0


@seeds(8)
def test_lives_are_conserved(seed, tmp_path):
    """With no deaths, everyone vested and no cash taken, only hiring changes the total."""
    case = short(with_events(rich_plan(200 + seed), seed, OWN_EVENTS, foreseen=seed % 2 == 0))
    case.census = [row | {"certain_years": None} for row in case.census if row["age"] < 90]
    case.plan = {key: value for key, value in case.plan.items() if key != "vesting"}
    case.plan["vesting_years"] = 0
    if "member_contributions" in case.plan:
        case.plan["member_contributions"]["refund"] = False
    for key in ("refund_take_up", "cash_out_take_up", "lump_sum_take_up"):
        case.assumptions.pop(key, None)
    never = Table({"sex": "MF"}, lambda sex: 0.0)
    case.assumptions["mortality"] = {"active": never, "retired": never}
    table = case.run(tmp_path).table
    lives = table["actives"] + table["deferred"] + table["retired"]
    assert_close(lives[0], sum(row["count"] for row in case.census))
    assert_close(lives[1:], lives[:-1] + table["entrants"][1:])


@seeds(8)
def test_an_event_that_is_not_foreseen_changes_no_earlier_row(seed, tmp_path):
    case = short(rich_plan(300 + seed))
    without = case.run(tmp_path).table
    surprised, foreseen = (with_events(case, seed, foreseen=flag) for flag in (False, True))
    rows = [int(event["date"][:4]) - FIRST_YEAR for event in foreseen.events]
    table, known = (each.run(tmp_path).table for each in (surprised, foreseen))
    others = pl.exclude("gain", "transfers")
    assert_same_tables(table[: min(rows)].select(others), without[: min(rows)].select(others))
    scale = known["pv_benefits"].max()
    for name in ("pv_benefits", "normal_cost", *(f"liability_{name}" for name in MEASURES)):
        assert_close(table[name][max(rows) :], known[name][max(rows) :], scale, name)
    for name in ("actives", "entrants", "payroll", "benefits", "transfers"):
        assert_close(table[name], known[name], name=name)
    assert_close(table.filter(~pl.int_range(1, pl.len() + 1).is_in(rows))["gain"], 0, scale)


@seeds(6)
def test_the_fund_and_the_gain_reconcile_on_other_experience(seed, tmp_path):
    case = with_events(rich_plan(400 + seed, with_experience=True), seed, TRANSFERS, foreseen=False)
    case.funding |= {"timing": "middle", "assets": 1e8}
    table = short(case).run(tmp_path).table
    now, then = table[:-1], table[1:]
    moved = now["net_cash_flow"] + now["investment_income"] + now["transfers"]
    assert_close(then["assets"], now["assets"] + moved)
    half, interest = now["contributions"] / 2, case.assumptions["interest"]
    opening = now["liability"] + now["normal_cost"] - now["assets"] - half
    expected = opening * pl.Series([1 + by_year(interest, year) for year in range(len(now))]) - half
    assert_close(now["gain"], expected - (then["liability"] - then["assets"]), 1e8)


@seeds(6)
def test_members_add_up_as_they_would_apart_and_so_do_tiers(seed, tmp_path):
    case = short(rich_plan(500 + seed))
    case.assumptions["headcount_growth"] = "closed"
    like = {"status": "active", "sex": "F", "age": 50, "benefit": 900, "balance": 4e4, "count": 2}
    case.census = [
        like | {"service": service, "pay": pay, "account": account}
        for service, pay, account in [(7.1, 30_000, 9e4), (7.2, 90_000, 1e3), (17.3, 52_000, 3e4)]
    ]
    result = case.run(tmp_path)
    apart = [replace(case, census=[row]).run(tmp_path).table for row in case.census]
    tiers = result.tiers.group_by("year", maintain_order=True).agg(pl.exclude("tier").sum())
    for name in ("benefits", "normal_cost", *(f"liability_{measure}" for measure in MEASURES)):
        assert_close(result.table[name], sum(table[name] for table in apart), 1e3, name)
        assert_close(tiers[name], result.table[name] if case.tiers else [], 1e3, name)


@seeds(4)
def test_tiers_that_change_nothing_change_nothing(seed, tmp_path):
    case = replace(short(rich_plan(600 + seed, with_experience=seed == 0), 4), tiers={})
    first = {"members": [{"age_below": 45}, {"status": "retired"}]}
    split = replace(case, tiers={"one": first, "other": {"members": "others"}})
    assert_same_tables(split.run(tmp_path).table, case.run(tmp_path).table)


@seeds(4)
def test_forms_that_are_equivalent_on_the_assumptions_cost_nothing(seed, tmp_path):
    case = short(rich_plan(700 + seed))
    case.plan |= {"equivalence": {}, "pensioner_death_benefit": 0}
    case.plan["joint_and_survivor"] = {"survivor_share": 0.75, "factor": "actuarial"}
    case.plan["certain_and_life"] = {"years": 15, "factor": "actuarial"}
    tables = []
    for share in (0.0, 0.4):
        forms = ("joint", "certain", "lump_sum", "cash_out")
        case.assumptions |= {
            f"{form}_take_up": share for form in forms[: 3 if "pay_credit" in case.plan else 4]
        }
        tables.append(case.run(tmp_path).table)
    for name in ("pv_benefits", "normal_cost", *(f"liability_{measure}" for measure in MEASURES)):
        assert_close(tables[1][name][0], tables[0][name][0], name=name)
    assert tables[1]["benefits"].sum() != tables[0]["benefits"].sum()


@seeds(6)
def test_a_level_cost_leaves_no_liability_where_it_starts(seed, tmp_path):
    case = replace(with_slow_growth(rich_plan(800 + seed), "closed"), years=0)
    member = {"status": "active", "sex": "M", "age": 41, "count": 1, "pay": 65_000}
    for method, record in [
        ("entry_age", {"service": 0}),
        ("individual_level", {"service": 9.25, "benefit": 777, "balance": 2e4, "account": 15_000}),
    ]:
        case.census, case.funding = [member | record], {"method": method, "assets": 0}
        table = case.run(tmp_path, funding__amortization_years=5).table
        assert_close(table["liability"][0], 0, table["pv_benefits"][0], method)


def long_lived(growth):
    """Decrements are replaced at the start of the year, and every amount grows with wages."""
    case = with_slow_growth(rich_plan(4), growth)
    case.plan = {"formula": "final_average", "accrual": 0.02, "average_years": 3}
    case.plan |= {"normal_retirement": {"age": 62}, "vesting_years": 5}
    case.plan |= {"member_contributions": {"rate": 0.05}, "death": {"pay_multiple": 2}}
    case.assumptions = {
        key: value for key, value in case.assumptions.items() if "take_up" not in key
    }
    entrant = case.assumptions["entrants"][0]
    case.assumptions["entrants"] = [entrant | {"age": age} for age in range(22, 58, 5)]
    case.assumptions |= {"interest": 0.15, "exits": "middle", "termination": 0.08}
    return case


@pytest.mark.parametrize("growth", [0.02, -0.01, -0.08])
def test_the_value_in_perpetuity_is_that_of_a_very_long_forecast(growth, tmp_path):
    case = long_lived(growth)
    case.funding = {"method": "open_aggregate", "assets": 0}
    flows = case.run(tmp_path, years=250, funding__method="pay_as_you_go").table
    discount = 1.15 ** -np.arange(251.0)
    benefits = (flows["benefits"] - flows["benefits_year_end"] * (1 - 1 / 1.15)).to_numpy()
    first = case.run(tmp_path, years=0).table.row(0, named=True)
    rate = (benefits @ discount) / (flows["payroll"].to_numpy() @ discount)
    paid = first["required_contributions"] + first["employee_contributions"]
    assert_close(paid / first["payroll"], rate)


@pytest.mark.parametrize("growth", [0.01, -0.01])
def test_a_long_forecast_converges_to_steady(growth, tmp_path):
    case = long_lived(growth)
    case.funding = {"method": "entry_age", "amortization_years": 5, "assets": 0}
    scenario = case.scenario(tmp_path, years=250)
    last = forecast.run(scenario).table.row(-1, named=True)
    limit = forecast.steady(scenario).table.filter(method="entry_age").row(0, named=True)
    ours = (last["normal_cost"] / last["payroll"], last["liability"] / last["payroll"])
    assert ours == pytest.approx((limit["normal_cost"], limit["liability"]), abs=1e-6)
