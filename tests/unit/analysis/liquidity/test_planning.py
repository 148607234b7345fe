"""A plan's cash flows by year and by month, their duration, and the stresses on them."""

import json
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import forecast
from tests.support.helpers import assert_close, funding, said, target
from tests.support.liquid_plans import (
    BUILT_IN,
    VARIED,
    analyze_fund,
    assert_cash_is_conserved,
    get_answer,
    load_fund,
    only_stresses,
)
from tests.support.random_plans import METHODS, random_plan, random_policy

SHARED = (
    *("benefits", "expenses", "contributions", "net_cash_flow", "assets", "investment_income"),
    *("shortfall_payments", "transfers"),
)
MIX = {"portfolio": {"classes": VARIED, "means": "arithmetic"}}


def assert_is_the_forecast(table, result):
    expected = result.table
    scale = max(expected[name].abs().max() for name in SHARED)
    for name in ("year", *SHARED):
        assert_close(table[name][: len(expected)], expected[name], scale, name)


def open_plan(small):
    """The small plan with hiring, pensioners, interest and monthly payments."""
    members = "active,60,10,1000,\nactive,45,5,900,\nactive,30,1,800,\nretired,70,,,500"
    small.file("census.csv", f"status,age,service,pay,benefit\n{members}")
    small.file("entrants.csv", "age,share,pay\n30,1,800")
    keys = {
        "entrants": "entrants.csv",
        "mortality": 0.05,
        "interest": [0.04, 0.05, 0.08],
        "payments": "monthly",
    }
    keys |= {"headcount_growth": 0.0, "wage_growth": 0.0, "expense_rate": 0.01}
    return {f"assumptions__{key}": value for key, value in keys.items()}


@pytest.mark.parametrize(("seed", "method"), list(enumerate(METHODS)))
def test_under_every_method_the_years_months_and_classes_reconcile(small, seed, method):
    policy = random_policy(random_plan(seed, members=0), method, seed, interference=True).funding
    fall = {"year": 2027, "returns": {"shares": [-0.4, -0.1], "buyouts": -0.2}, "paid_share": 0.5}
    keys = {"funding": policy | {"assets": 6000}, "experience__returns": [0.1, -0.3, 0.05]}
    keys["liquidity"] = {
        "stresses": only_stresses(market_fall=fall),
        "horizon_years": 3,
        "coverage_years": 1,
    }
    scenario = small.load(**open_plan(small), **keys, **MIX)
    plan = forecast.liquidity(scenario)
    assert len(plan.table) == 6
    assert_is_the_forecast(plan.table, forecast.run(scenario))
    assert_cash_is_conserved(plan)
    sums = plan.monthly_stresses.drop("month").group_by("stress", "year", maintain_order=True).sum()
    years = plan.stresses.filter(pl.col("year") < 2031)
    for name in sums.columns[2:]:
        assert_close(sums[name], years[name], years["benefits"].max(), name)
    for table in (plan.stresses, plan.monthly_stresses, plan.classes, plan.answers):
        assert all(one.is_finite().all() for one in table.select(pl.col(pl.Float64)))


def test_shares_of_assets_and_maturity_by_hand(small):
    columns = {"actives": [10], "retired": [4], "liability_entry_age": [800], "expenses": [10]}
    plan = analyze_fund(
        small, [20, 40, 60], columns=columns | {"liability_retired": [200]}, funding__rate=0.05
    )
    first = plan.table.row(0, named=True)
    expected = {"benefits_to_assets": 0.02, "expenses_to_assets": 0.01, "assets_to_payroll": 1}
    expected |= {"contributions_to_assets": 0.05, "net_cash_flow_to_assets": 0.02}
    expected |= {"retirees_per_active": 0.4, "retired_liability_share": 0.25}
    assert {name: first[name] for name in expected} == pytest.approx(expected)
    assert get_answer(plan, "negative_cash_flow_year") == 2028  # 2027 is exactly zero
    assert first["coverage_1_year"] is None
    assert plan.classes.is_empty()


def test_with_no_assets_or_payroll_ratios_are_empty_and_nothing_turns_negative(small):
    keys = funding("pay_as_you_go") | MIX | {"assumptions__payments": "monthly"}
    plan = analyze_fund(small, columns={"payroll": [0]}, **keys)
    for name in ("net_cash_flow_to_assets", "assets_to_payroll", "illiquid_share"):
        assert plan.table[name].is_null().all()
    assert_close(plan.monthly["contributions"], 100 / 12)
    assert_close(plan.table["coverage_5_year"], 1)
    assert plan.answers.row(0)[1:7] == (None, 0, 0, None, None, None)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, {1: 120}),
        ({"funding__timing": "end"}, {12: 120}),
        ({"funding__timing": "middle"}, dict.fromkeys(range(1, 13), 10)),
        ({"liquidity__employer_contribution_months": [4, 10]}, {4: 60, 10: 60}),
        ({"liquidity__employer_contribution_months": {"may": 0.25, "june": 0.75}}, {5: 30, 6: 90}),
        ({"valuation_date": "2026-07-01"}, {7: 120}),
        ({"valuation_date": "2026-08-31"}, {9: 120}),
        ({"valuation_date": "2026-07-01", "liquidity__employer_contribution_months": 3}, {3: 120}),
    ],
)
def test_contributions_arrive_in_the_plans_own_months(small, keys, expected):
    year = analyze_fund(small, funding__rate=0.12, **keys).monthly.filter(year=2026)
    paid = {day.month: amount for day, amount in year["month", "contributions"].rows() if amount}
    assert paid == pytest.approx(expected)


def test_months_far_from_the_forecasts_timing_get_a_warning(small):
    plan = analyze_fund(small, liquidity__employer_contribution_months=12)
    assert "affects only the calendar" in " ".join(plan.warnings)


def test_a_short_forecast_still_looks_five_years_ahead(small):
    short, long = (analyze_fund(small, [50, 60, 70], years=years, **MIX) for years in (0, 12))
    assert (len(short.table), len(short.monthly)) == (1, 60)
    assert short.monthly["month"][-1] == date(2030, 12, 1)
    assert short.table.equals(long.table[:1])
    assert short.monthly.equals(long.monthly)
    assert short.answers["largest_illiquid_share"].equals(long.answers["largest_illiquid_share"])


def test_the_longest_forecast_can_be_stressed(small):
    plan = forecast.liquidity(small.load(years=500, liquidity__stresses=only_stresses(closing={})))
    assert len(plan.table) == 501


def test_a_projection_that_ends_too_soon_gives_no_coverage_past_its_end(small):
    plan = analyze_fund(small, rows=3, years=2, **MIX)
    assert len(plan.monthly) == 36
    assert plan.table["coverage_3_year"].is_null().to_list() == [False, True, True]
    assert get_answer(plan, "largest_illiquid_share") is None
    assert "too short to follow the fund past 2028" in " ".join(plan.warnings)


def test_the_cash_buffer_is_the_deepest_point_of_the_year(small):
    """10 goes out each month, and the year's 120 comes in only in October."""
    keys = {"assumptions__payments": "monthly", "funding__rate": 0.12}
    keys |= {"liquidity__employer_contribution_months": 10}
    plan = analyze_fund(small, [120, 120, 240], **keys)
    assert plan.answers.row(0)[2:5] == pytest.approx((90, 180, 2028))
    plan = analyze_fund(small, [120, 120, 240], **keys, liquidity__buffer_months=24)
    assert_close(plan.table["cash_buffer"][:3], [90, 180, 300])


def test_the_duration_is_of_current_members_alone(small):
    """One member of 60 is paid at 65 and 66, long after the forecast ends."""
    small.file("entrants.csv", "age,share,pay\n30,1,1000")
    keys = {"assumptions__headcount_growth": 0.0, "assumptions__entrants": "entrants.csv"}
    keys |= {"assumptions__wage_growth": 0.0, "liquidity__stresses": only_stresses()}
    plan = forecast.liquidity(small.load(years=1, assumptions__interest=0.1, **keys))
    assert_close(get_answer(plan, "duration"), (5 * 1.1 + 6) / 2.1)
    assert_close(get_answer(plan, "modified_duration"), (5 * 1.1 + 6) / 2.1 / 1.1)


def test_the_modified_duration_is_how_the_present_value_moves(small):
    keys, step = open_plan(small) | {"years": 0, "liquidity__stresses": only_stresses()}, 1e-6
    rates = np.array(keys.pop("assumptions__interest"))
    low, high = (
        small.table(assumptions__interest=list(rates + move), **keys)["pv_benefits"][0]
        for move in (-step, step)
    )
    plan = forecast.liquidity(small.load(assumptions__interest=list(rates), **keys))
    assert get_answer(plan, "modified_duration") == pytest.approx(
        (low - high) / (low + high) / step
    )


def test_a_projection_that_does_not_run_off_says_that_its_duration_is_short(small):
    assert "is too short" in said(analyze_fund(small))
    plan = analyze_fund(small, [100, 100, 0])
    assert_close(get_answer(plan, "duration"), 0.5)
    assert "is too short" not in said(plan)


def test_each_stress_is_the_forecast_of_the_scenario_that_says_the_same(small):
    usual = open_plan(small) | target(8, assets=6000) | {"years": 9}
    usual |= {"funding__smoothing_years": 3, "funding__lag_years": 1}
    stresses = only_stresses(market_fall={}, missed_contributions={}, closing={"year": 2028})
    stresses["both"] = {"combines": ["market_fall", "closing"]}
    plan = forecast.liquidity(small.load(liquidity__stresses=stresses, **usual))
    fall = {"experience__returns": [-0.25, 0.05, 0.08]}
    closing = {"events": [{"kind": "closing", "date": "2028-01-01", "foreseen": False}]}
    missed = {"funding__paid_share": [0, 0, 1]}
    twins = {"market_fall": fall, "missed_contributions": missed, "closing": closing}
    for name, keys in (twins | {"both": fall | closing}).items():
        assert_is_the_forecast(plan.stresses.filter(stress=name), small.run(**usual, **keys))


@pytest.mark.parametrize("experience", [{}, {"experience__pay_increase": 0.1}])
def test_a_wave_is_a_year_of_higher_retirement_rates(small, experience):
    """A quarter of the 90% who would stay also retire, which makes 32.5%."""
    small.file("census.csv", "status,age,service,pay\nactive,58,10,1000\nactive,40,10,1000")
    small.file("wave.csv", "year,rate\n2026,0.1\n2027,0.325\n2028,0.1")
    keys = {"plan__early_retirement": [{"age": 55}], "assumptions__retirement": 0.1, "years": 9}
    keys |= funding("aggregate") | experience
    stresses = only_stresses(retirement_wave={"year": 2027})
    plan = forecast.liquidity(small.load(liquidity__stresses=stresses, **keys))
    twin = small.run(experience__retirement="wave.csv", **keys)
    assert_is_the_forecast(plan.stresses.filter(stress="retirement_wave"), twin)
    assert twin.table["benefits"][2] > plan.table["benefits"][2]


def test_missed_contributions_go_below_the_minimum_rate_which_then_binds_again(small):
    keys = funding("unit_credit", assets=1000, amortization_years=5, minimum_rate=0.1)
    stresses = only_stresses(missed_contributions={"paid_share": [0.5, 0]})
    plan = analyze_fund(
        small, [0], **keys, funding__maximum_change=0.01, liquidity__stresses=stresses
    )
    assert_close(
        plan.stresses.filter(stress="missed_contributions")["contributions"][:3], [50, 0, 100]
    )


def test_a_combination_with_a_year_moves_its_parts(small):
    stresses = only_stresses(
        late={"year": 2027, "paid_share": 0}, both={"combines": ["market_fall", "late"]}
    )
    stresses["moved"] = {"combines": "both", "year": 2028}
    plan = analyze_fund(small, [0], funding__rate=0.1, liquidity__stresses=stresses)
    assert plan.answers["stress"].to_list() == ["expected", "late", "both", "moved"]
    assert_close(plan.stresses.filter(stress="both")["assets"][:4], [1000, 825, 825, 925])
    assert_close(plan.stresses.filter(stress="moved")["assets"][2:6], [1200, 975, 975, 1075])


def test_a_projection_leaves_out_the_stresses_that_need_members(small):
    plan = analyze_fund(small, liquidity__stresses={})
    assert plan.answers["stress"].to_list() == ["expected", "market_fall", "missed_contributions"]
    assert '"closing" is left out' in said(plan)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"stresses": only_stresses(mine={})}, "It changes nothing here"),
        ({"stresses": only_stresses(market_fall={"year": 2040})}, "too late for the buffer"),
        ({"stresses": only_stresses(mine={"distribution_share": 0})}, "without a class that has"),
        ({"coverage_floor": 2}, "coverage_floor has no effect without an asset mix"),
    ],
)
def test_what_has_no_effect_gets_a_warning(small, keys, words):
    plan = analyze_fund(small, **{f"liquidity__{key}": value for key, value in keys.items()})
    assert words in " ".join(plan.warnings)


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("buffer_month", 3, "Did you mean buffer_months?"),
        ("coverage_years", 2, "Choose 1, 3 or 5"),
        ("employer_contribution_months", [1, 13], "months[2]: 13 is too high"),
        ("employer_contribution_months", [1, 1], "in the list twice"),
        ("employer_contribution_months", {"may": 0.5}, "add up to 0.5"),
        (
            "stresses",
            {"mine": {"retruns": -0.2}},
            "mine.retruns: unknown key. Did you mean returns?",
        ),
        ("stresses", {"mine": {"returns": -20}}, "write -0.2"),
        ("stresses", {"mine": True}, "or false to leave it out"),
        ("stresses", {"closeing": False}, "Did you mean closing?"),
        ("stresses", {"expected": {}}, "Choose another"),
        ("stresses", {"mine": {"year": 1999}}, "before the first year"),
        ("stresses", {"mine": {"closed": True}}, "needs individual member data"),
        ("stresses", {"mine": {"returns": {"share": -0.2}}}, "Did you mean shares?"),
        ("stresses", {"mine": {"combines": "market_fal"}}, "Did you mean market_fall?"),
        ("stresses", {"a": {"combines": "b"}, "b": {"combines": "a"}}, "leads back"),
        (
            "stresses",
            {"a": {"returns": 0}, "b": {"combines": ["a", "market_fall"]}},
            "two of these",
        ),
        ("sale_order", ["csh"], "Did you mean cash?"),
        ("sale_order", ["land", "cash"], 'Put it after "cash"'),
        ("match", {"years": 2}, "give either a list of bonds"),
        ("match", {"years": 2, "curve": 4}, "write 0.04"),
        ("match", {"years": 2, "curve": 0.04, "stres": "a"}, "Did you mean stress?"),
        ("match", {"years": 2, "curve": 0.04, "stress": "a"}, 'no stress "a"'),
    ],
)
def test_bad_keys_are_refused_before_anything_is_projected(small, key, value, words):
    with pytest.raises(forecast.InputError, match=f"liquidity.{key}") as caught:
        forecast.check(load_fund(small, **MIX, **{f"liquidity__{key}": value}))
    assert words in str(caught.value)


def test_the_command_writes_every_table_in_every_format_and_can_be_run_again(small, command):
    classes = '{"=1+1"={weight=0.5,days_to_sell=0},"../x"={weight=0.5,commitments={}}}'
    settings = [f"portfolio.classes={classes}", "liquidity.match={years=7,curve=[0.03,0.04]}"]
    dropped = [f"liquidity.stresses.{name}=false" for name in BUILT_IN]
    settings += ['liquidity.stresses={"@sum"={returns=-0.5}}', *dropped]
    arguments = [part for setting in settings for part in ("--set", setting)]
    done = command(
        "liquidity", "plan.toml", *arguments, "--out", "out", "--format", "parquet,arrow"
    )
    assert done.code == 0
    assert done.out.index("Answers") < done.out.index("Notes")
    record = json.loads(Path("out/liquidity.json").read_text(encoding="utf-8"))
    plan = forecast.liquidity(forecast.load(record["scenario"]))
    names = ("answers", "stresses", "monthly_stresses", "classes", "match", "match_flows")
    tables = {f"liquidity_{name}": getattr(plan, name) for name in names}
    for stem, table in (tables | {"liquidity": plan.table, "monthly": plan.monthly}).items():
        assert pl.read_parquet(f"out/{stem}.parquet").equals(table)
        assert pl.read_ipc(f"out/{stem}.arrow").equals(table)
        assert pl.read_csv(f"out/{stem}.csv").shape == table.shape
    assert pl.read_csv("out/liquidity_classes.csv")["class"][0] == "'=1+1"

    assert command("liquidity", "plan.toml", "--out", "out").code == 0
    assert pl.read_parquet("out/liquidity_classes.parquet").is_empty()


@pytest.mark.parametrize("year", [2026, 2027])
def test_no_later_event_opens_a_plan_that_a_stress_has_closed(small, year):
    opening = {"kind": "assumptions", "date": "2028-01-01", "foreseen": True}
    opening["assumptions"] = {"headcount_growth": 0.5}
    keys = {"assumptions__entrants": small.file("entrants.csv", "age,share,pay\n30,1,1000")}
    keys |= {"assumptions__wage_growth": 0.0, "funding__rate": 0.1, "events": [opening]}
    plan = forecast.liquidity(
        small.load(**keys, liquidity__stresses=only_stresses(closing={"year": year}))
    )
    assert_close(plan.stresses.filter(stress="closing")["contributions"][:6], [100] * 5 + [0])
    assert plan.table["contributions"][4] > 100


def test_a_fall_that_is_milder_than_what_is_expected_gets_a_warning(small):
    plan = analyze_fund(
        small, experience__returns=[-0.4, 0], liquidity__stresses=only_stresses(market_fall={})
    )
    assert "earns more in 2026 than the -40.0% that is expected" in " ".join(plan.warnings)
