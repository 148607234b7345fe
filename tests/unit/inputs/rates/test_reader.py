"""Which entry of a list by year applies before the valuation date."""

import pytest

from forecast.scenario.schema.values import GROWTH
from tests.support.helpers import assert_close
from tests.support.rate_reading import FEMALE, Reading, at


@pytest.fixture
def read(small):
    return Reading(small)


@pytest.mark.parametrize(("past_from_last", "past"), [(True, 0.03), (False, 0.08)])
def test_past_years_of_a_list(read, past_from_last, past):
    rates = read.reader.read_yearly_rate("", (0.08, 0.05, 0.03), GROWTH, past_from_last)
    assert_close(rates.by_year(-2, 4), [past, past, 0.08, 0.05, 0.03, 0.03])


def test_past_years_of_lists_inside_a_rate(read):
    blend = [{"table": [0.08, 0.02], "weight": 0.5}, {"table": 0.04, "weight": 0.5}]
    written = {"male": {"table": [0.04, 0.03, 0.01], "multiplier": 2}, "female": {"blend": blend}}
    rate = read.rate("pay_increase", written)
    rates = read.reader.read_active_rate("", rate, GROWTH, past_from_last=True)
    years = (2000, 2025, 2026, 2027, 2028)
    assert_close([at(rates, 40, year=year) for year in years], [0.02, 0.02, 0.08, 0.06, 0.02])
    assert_close([at(rates, 40, FEMALE, year) for year in years], [0.03, 0.03, 0.06, 0.03, 0.03])


def test_a_table_by_year_and_a_list_of_one_keep_their_first_rate(read):
    table = read.rate("inflation", read.file("t.csv", "year,rate\n2026,0.08\n2027,0.03"))
    for series in (table, (0.08,)):
        rates = read.reader.read_yearly_rate("", series, GROWTH, past_from_last=True)
        assert rates.first_year == 0
        assert_close(rates.by_year(-1, 1), [0.08, 0.08])


def test_past_years_of_a_spot_curve_take_its_last_spot_rate(read):
    curve = read.rate("interest", {"spot": [0.03, 0.05]})
    rates = read.reader.read_yearly_rate("", curve, GROWTH)
    assert_close(rates.by_year(-2, 3), [0.05, 0.05, 0.03, 1.05**2 / 1.03 - 1, 0.05])
