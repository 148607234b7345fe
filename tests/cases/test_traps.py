"""Mistakes that other pension and actuarial tools have shipped."""

import gc
import sys
import tomllib
import tracemalloc

import numpy as np
import pytest

import forecast
from tests.support.helpers import WORKED, assert_close, dotted, target

RETIREE = "status,age,benefit\nretired,"


def run_worked(**overrides):
    return forecast.run(forecast.load(WORKED / "assumed.toml", dotted(overrides)))


def test_an_annuity_counts_the_payment_at_the_last_age(small):
    small.file("mortality.csv", "age,rate\n65,0.5\n66,1")
    assert small.table(RETIREE + "65,1")["pv_benefits"][0] == 1.5
    assert small.table(RETIREE + "66,1")["pv_benefits"][0] == 1


def test_a_deferred_monthly_annuity_is_never_negative(small):
    small.file("mortality.csv", "age,rate\n64,0.8\n65,1")
    table = small.table("status,age,benefit\ndeferred,64,1", assumptions__payments="monthly")
    assert table["pv_benefits"][0] == pytest.approx(0.108333, abs=5e-7)


def test_a_table_closes_and_a_retiree_beyond_it_is_not_dropped(small):
    small.file("mortality.csv", "age,rate\n109,0.4\n110,0.4")
    assert_close(small.table(RETIREE + "110,1")["retired"][:3], [1, 0.6, 0])
    result = small.run(RETIREE + "112,100")
    assert result.table["benefits"][:2].to_list() == [100, 0]
    assert "census.csv, row 2: the mortality table has ended" in result.warnings[0]


@pytest.mark.parametrize(("multiplier", "annuity"), [(0.75, 1.55), (2, 1)])
@pytest.mark.parametrize("cola", [None, 0.0])
def test_a_multiplier_is_capped_and_leaves_a_last_rate_of_one(small, multiplier, annuity, cola):
    small.file("mortality.csv", "age,rate\n65,0.6\n66,1")
    table = small.table(
        RETIREE + "65,1", assumptions__mortality__multiplier=multiplier, plan__cola=cola
    )
    assert_close(table["pv_benefits"][0], annuity)


def test_a_set_forward_moves_the_age_and_not_the_calendar_year(small):
    rows = [
        f"{age},{year},{(age - 99) / 10 - (year - 2026) / 100}"
        for age in range(100, 105)
        for year in range(2026, 2030)
    ]
    small.file("mortality.csv", "\n".join(["age,year,rate", *rows]))
    table = small.table(RETIREE + "100,1", assumptions__mortality__setback=-2)
    assert_close(table["retired"][:3], [1, 0.7, 0.7 * 0.61])


@pytest.mark.parametrize(
    ("born", "basis", "age"),
    [
        ("1960-06-01", "nearest", 66),
        ("1960-06-01", "last", 65),
        ("1960-07-01", "nearest", 66),
        ("1960-07-02", "nearest", 65),
        ("1960-01-01", "last", 66),
        ("1960-01-02", "last", 65),
    ],
)
def test_age_from_a_date(small, born, basis, age):
    table = small.table(
        f"status,birth_date,benefit\nretired,{born},1", assumptions__age_basis=basis
    )
    assert table["pv_benefits"][0] == 67 - age


def test_members_of_one_age_each_get_their_own_select_rate(small):
    small.file("turnover.csv", "service,rate\n0,0.5\n1,0.1")
    members = "status,age,service,pay\nactive,40,0,1\nactive,40,10,100"
    table = small.table(members, assumptions__termination="turnover.csv")
    assert_close(table["payroll"][1], 0.5 + 90)


def test_a_retirement_rate_applies_at_its_age_and_once(small):
    small.file("retirement.csv", "age,rate\n55,0.3\n56,0.05")
    table = small.table(
        "status,age,service,pay\nactive,53,20,1",
        plan__early_retirement=[{"age": 55}],
        assumptions__retirement="retirement.csv",
    )
    assert_close(table["retired"][:4], [0, 0, 0.3, 0.3 + 0.7 * 0.05])


def test_half_a_year_of_service_keeps_one_entry_age_and_gives_no_gain(small):
    # The experience is a copy of the assumption, which has each year valued from scratch.
    table = small.table(
        "status,age,service,pay\nactive,55,10.5,1000",
        experience__mortality=small.file("copy.csv", "age,rate\n65,0\n66,1"),
    )
    assert_close(table["gain"], 0, 1e3)
    assert_close(table["liability_entry_age"], [2 * 2050 - 200 * left for left in range(10, 4, -1)])


def test_assets_far_above_the_objective_give_a_rate_of_zero():
    result = run_worked(funding__assets=1e9)
    assert result.table["contribution_rate"].to_list() == [0] * 21
    assert result.table["contributions"].to_list() == [0] * 21
    assert result.warnings == ()


def test_the_discount_rate_does_not_move_benefits():
    low, high = (run_worked(assumptions__interest=rate).table for rate in (0.02, 0.08))
    assert low["benefits"].equals(high["benefits"])
    assert low["pv_benefits"][0] > high["pv_benefits"][0]


def test_a_deferred_member_is_paid_nothing_until_the_pension_starts(small):
    table = small.table("status,age,benefit\ndeferred,45,100", years=21)
    assert table["benefits"].to_list() == [0] * 20 + [100, 100]


@pytest.mark.parametrize("base", ["payroll", "members"])
def test_a_plan_with_no_actives_left_still_funds_its_shortfall(small, base):
    small.file("mortality.csv", "age,rate\n99,0\n100,1")
    result = small.run(
        "status,age,service,pay\nactive,64,9,100000",
        **target([1, 4]),
        funding__base=base,
        experience__returns=[0, -0.5, 0],
    )
    table = result.table
    assert np.isfinite(table.to_numpy()).all()
    assert table["payroll"][1:].sum() == table["contribution_rate"][1:].sum() == 0
    assert_close(table["contributions"][1:5], [0, *[35_000 / 2 / 3] * 3], 1e3)
    assert_close(table["funded_ratio"][5], 1)
    assert "level amount" in " ".join(result.warnings)


def test_the_first_years_return_reaches_the_first_years_assets(small):
    table = small.table(experience__returns=[-0.2, 0])
    assert table["assets"][1] == table["smoothed_assets"][1] == 800_000


def test_an_override_that_is_misspelled_is_an_error(small):
    with pytest.raises(forecast.InputError, match=r"--set assumptions\.intrest.*mean interest\?"):
        small.load(assumptions__intrest=0.05)


@pytest.mark.parametrize(
    "override", [{"plan__amount": 100.0}, {"funding__timing": "start"}, {"census": "./census.csv"}]
)
def test_an_override_that_changes_nothing_is_warned_of(small, override):
    assert "changes nothing" in small.run(**override).warnings[0]


def test_seven_for_seven_percent_is_an_error_that_suggests_the_decimal(small):
    with pytest.raises(forecast.InputError, match=r"interest: .*write 0\.07"):
        small.load(assumptions__interest=7)


def test_a_late_salary_with_a_thousands_separator_is_read(small):
    rows = ["status,age,service,pay", *["active,40,5,1000"] * 1500, 'active,40,5,"52,000"']
    assert small.table("\n".join(rows))["payroll"][0] == 1_552_000


def test_a_file_and_a_dictionary_give_the_same_result(monkeypatch):
    monkeypatch.chdir(WORKED)
    keys = tomllib.loads((WORKED / "assumed.toml").read_text())
    assert forecast.run(forecast.load(keys)).table.equals(run_worked().table)


def test_two_hundred_forecasts_leave_memory_flat(small):
    scenario = small.load()
    held = []
    for _ in range(160):  # tracing is slow, and a leak would go on in the last forty
        forecast.run(scenario)
    tracemalloc.start()
    try:
        for _ in range(2):
            for _ in range(20):
                forecast.run(scenario)
            gc.collect()
            # Python keeps the names of attributes that it has looked up, up to a limit.
            getattr(sys, "_clear_internal_caches", sys._clear_type_cache)()
            held.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert held[1] - held[0] < 20_000  # one forecast's tables alone take fifty times this
