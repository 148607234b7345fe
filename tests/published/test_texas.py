"""The Texas teachers' valuation. docs/validation.md traces the figures that are out of range."""

import pytest

from tests.published import texas
from tests.support.helpers import assert_close


def known_gap(reason):
    return pytest.mark.xfail(strict=True, reason=reason)


def is_in_range(line):
    return abs(line.gap) <= line.allowed


def test_the_actives_liability():
    assert is_in_range(texas.amounts()["Liability, actives"])


def test_the_normal_cost_and_the_change_with_interest():
    assert all(map(is_in_range, texas.rates().values()))


def test_closed_group_benefits_after_the_first_year_and_in_all():
    years = texas.closed_benefits()
    assert len(years) == 30
    assert all(map(is_in_range, [*years[1:], texas.total_of(years)]))


def test_there_is_no_gain_and_the_headcount_is_level():
    table = texas.table()
    assert_close(table["gain"], 0, table["liability"].max())
    assert_close(table["actives"], 970_872)


@known_gap("the report does not give retirees' forms of payment, so all are valued for life alone")
def test_the_liability_in_payment():
    assert is_in_range(texas.amounts()["Liability, annuities in payment"])


@known_gap("refunds that are due are paid at once, which the GASB 67 projection does not do")
def test_the_first_years_benefits():
    assert is_in_range(texas.closed_benefits()[0])


def test_the_year_of_full_funding():
    assert abs(texas.fully_funded() - texas.FULLY_FUNDED) <= 3
