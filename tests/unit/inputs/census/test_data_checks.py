"""Amounts and ages in a census that an actuary would query at a glance."""

import pytest

ACTIVES = "status,age,service,pay\nactive,40,5,50000\nactive,50,5,60000\n"
RETIREES = "status,age,benefit\n"


def warnings(small, members, **settings):
    small.file("census.csv", members)
    census = {"file": "census.csv", **settings}
    return " ".join(small.check(census=census, assumptions__mortality=0.1).warnings)


@pytest.mark.parametrize(
    ("members", "words"),
    [
        (RETIREES + "retired,62,2000000\nretired,67,3600000", "median benefit is 2,800,000"),
        (RETIREES + "retired,62,9000\n" * 3 + "retired,67,3600000", "row 5: benefit is over"),
        (ACTIVES + "active,45,5,4500000", "row 4: pay is over 2,000,000"),
        ("status,age,service,pay,count\nactive,40,5,2000000,40", "map it to total_pay"),
        ("status,age,service,pay\nactive,40,5,55", 'units.pay = "thousands"'),
        (RETIREES + "retired,70,1500\n" * 30, "pensions look monthly"),
        (ACTIVES + "active,95,5,50000", "row 4: this member is active, and 90 or over"),
        (RETIREES + "retired,115,9000", "this member is over 110"),
        ("status,age,benefit,original_benefit\nretired,70,24000,1800", "0.075 times benefit"),
    ],
)
def test_an_implausible_census_is_warned_of(small, members, words):
    assert words in warnings(small, members)


@pytest.mark.parametrize(
    ("members", "settings"),
    [
        (ACTIVES + "active,55,5,1500000", {}),
        (RETIREES + "retired,65,1000", {}),
        (RETIREES + "retired,65,1000000", {}),
        ("status,age,count,total_benefit\nretired,105-114,2,40000", {}),
        (RETIREES + "retired,70,1500\n" * 30 + "retired,70,15000", {}),
        (RETIREES + "retired,70,1500\n" * 30, {"units": {"benefit": "yearly"}}),
        (RETIREES + "retired,70,1800000", {"units": {"benefit": "yearly"}}),
        ("status,age,count,total_benefit\nretired,70,200,3600000", {}),
    ],
)
def test_an_ordinary_or_confirmed_census_is_not(small, members, settings):
    assert warnings(small, members, **settings) == ""


def test_the_advice_on_totals_gives_the_right_members(small):
    members = "status,age,n_paid,benefit\nretired,62,100,2000000\nretired,67,200,3600000"
    assert "map it to total_benefit, and the number of members to count" in warnings(small, members)
    census = {"file": "census.csv", "columns": {"total_benefit": "benefit", "count": "n_paid"}}
    checked = small.check(census=census, assumptions__mortality=0.1)
    assert checked.table["members", "total_benefit"].row(0) == (300, 5_600_000)
    assert not checked.warnings


def test_entrants_pay_that_is_a_total(small):
    small.file("entrants.csv", "age,share,pay\n25,1,4000000")
    overrides = {"entrants": "entrants.csv", "headcount_growth": 0.0, "wage_growth": 0.0}
    checked = small.check(ACTIVES, assumptions=overrides)
    assert any("one new entrant's yearly pay" in warning for warning in checked.warnings)
