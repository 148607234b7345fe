"""The fund's files that a release once refused, misread or gave harmful advice on."""

import pytest

import forecast
from tests.support.faults import copy_fault
from tests.support.helpers import assert_close

ON_THE_CURVE = 1000 * (1 + 1 / 1.04 + 1 / 1.05**2)


def assert_replays_three_years(plan, overrides=None):
    paths = forecast.simulate(forecast.load(plan, overrides)).paths
    first = paths.filter(paths["year"] == 2026)
    assert first["trial"].to_list() == [2021, 2022, 2023]
    assert_close(first["return"], [0.10, -0.05, 0.07])


def test_half_year_curve(tmp_path):
    result = forecast.run(forecast.load(copy_fault("half-year-curve", tmp_path)))
    assert_close(result.table["pv_benefits"][0], ON_THE_CURVE)


def test_curve_along_the_top(tmp_path):
    result = forecast.run(forecast.load(copy_fault("curve-along-the-top", tmp_path)))
    assert_close(result.table["pv_benefits"][0], ON_THE_CURVE)
    assert "curve.csv" not in " ".join(result.warnings)


def test_history_years_as_dates(tmp_path):
    assert_replays_three_years(copy_fault("history-years-as-dates", tmp_path))


def test_history_with_averages_below(tmp_path):
    assert_replays_three_years(copy_fault("history-with-averages-below", tmp_path))


def test_history_price_index(tmp_path):
    plan = copy_fault("history-price-index", tmp_path)
    with pytest.raises(forecast.InputError, match='"CPI" looks like an index') as caught:
        forecast.simulate(forecast.load(plan))
    assert "columns = { inflation = false }" in str(caught.value)
    assert "percent" not in str(caught.value)
    assert_replays_three_years(plan, {"simulation.history.columns": {"inflation": False}})


def test_cash_flows_alone(tmp_path):
    table = forecast.run(forecast.load(copy_fault("cash-flows-alone", tmp_path))).table
    assert_close(table["benefits"][:2], [100, 90])
    assert_close(table["payroll"], 0)


def test_coupon_in_per_cent(tmp_path):
    plan = copy_fault("coupon-in-per-cent", tmp_path)
    with pytest.raises(forecast.InputError, match=r'units\.coupon = "percent"'):
        forecast.liquidity(forecast.load(plan))
    scenario = forecast.load(plan, {"liquidity.match.bonds.units.coupon": "percent"})
    assert_close(forecast.liquidity(scenario).match["cost"].sum(), 1e6 + 1e6 / 1.04)


def test_ex_dividend_bond(tmp_path):
    result = forecast.liquidity(forecast.load(copy_fault("ex-dividend-bond", tmp_path)))
    assert_close(result.match["cost"].sum(), 1e6 + 1e6 * 100.934783 / 103)


def test_false_percent_warning(tmp_path):
    result = forecast.run(forecast.load(copy_fault("false-percent-warning", tmp_path)))
    assert_close(result.table["pv_benefits"][0], 1500)
    assert "a title" not in " ".join(result.warnings)
