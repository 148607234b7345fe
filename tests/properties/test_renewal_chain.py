"""A chain of real renewals on a forecast's own members gives that forecast's rates."""

import pytest

import forecast
from tests.support.helpers import assert_close
from tests.support.random_plans import (
    FIRST_YEAR,
    METHODS,
    by_year,
    random_plan,
    random_policy,
    with_slow_growth,
)
from tests.support.renewal_chain import by_calendar_year, later_plans


def assert_chain_matches(case, folder, renewals, knows_returns):
    whole = case.run(folder)
    forecast.write(whole, folder / "0")
    table, last = whole.table, 0
    for year, plan in enumerate(later_plans(case, folder)):
        if year not in renewals:
            continue
        keys = {"valuation_date": f"{FIRST_YEAR + year}-01-01", "years": min(3, case.years - year)}
        scenario = plan.scenario(folder, funding__assets=table["assets"][year], **keys)
        returns = [by_year(case.experience["returns"], row) for row in range(last, year)]
        renewed = forecast.renew(scenario, folder / str(last), returns if knows_returns else ())
        forecast.write(renewed, folder / str(year))
        # Rows up to the next valuation, or all of them where each year has one.
        rows = len(renewed.table) if case.funding.get("valuation_interval", 1) == 1 else 1
        for name in ("contributions", "required_contributions", "smoothed_assets", "pv_benefits"):
            expected = table[name][year : year + rows]
            assert_close(renewed.table[name][:rows], expected, table["pv_benefits"].max(), name)
        assert_close(renewed.table["contribution_rate"][0], table["contribution_rate"][year], 100)
        last = year


def chain_case(method, seed):
    case = with_slow_growth(random_plan(seed, with_experience=True), 0.01)
    case = by_calendar_year(random_policy(case, method, seed, interference=True))
    case.funding["instalments"], case.years = 1, 4
    return case


@pytest.mark.parametrize("seed", range(300, 304))
def test_under_the_target_method_across_the_ends_of_periods(seed, tmp_path):
    case = chain_case("target", seed)
    case.funding |= {"period": [3, 2], "valuation_interval": 1}
    case.years = 6
    assert_chain_matches(case, tmp_path, range(1, 7), knows_returns=seed % 2)


@pytest.mark.parametrize("lag", [0, 1])
def test_with_three_years_between_valuations(lag, tmp_path):
    case = chain_case("target", 310 + lag)
    case.funding |= {"period": 12, "valuation_interval": 3, "lag_years": lag}
    case.years = 9
    assert_chain_matches(case, tmp_path, (3, 6, 9), knows_returns=True)


@pytest.mark.parametrize("method", METHODS[1:])
def test_under_every_other_method(method, tmp_path):
    seed = 320 + METHODS.index(method)
    case = chain_case(method, seed)
    case.years = 3
    assert_chain_matches(case, tmp_path, range(1, 4), knows_returns=seed % 2)
