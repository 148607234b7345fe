"""Exits at the start, middle and end of a year."""

import pytest

from tests.support.helpers import assert_close
from tests.support.overrides import ACTIVE, INTEREST, deferred_annuity, dying_in_service, hiring

HUNDRED = "status,age,service,pay,count\nactive,40,10,1000,100"


def only_at_sixty(small, rate):
    return small.file("at_sixty.csv", f"age,rate\n60,{rate}\n61,0\n62,0\n63,0\n64,0")


@pytest.mark.parametrize(
    ("exits", "payroll", "kept"), [("start", 800, 1000), ("middle", 900, 1050), ("end", 1000, 1100)]
)
def test_a_terminee_has_the_pay_and_service_of_the_day_of_decrement(small, exits, payroll, kept):
    table = small.table(
        **INTEREST,
        plan__vesting_years=5,
        assumptions__termination=only_at_sixty(small, 0.2),
        assumptions__exits=exits,
    )
    assert_close(table["actives"][:2], [1, 0.8])
    assert_close(table["payroll"][:2], [payroll, 800])
    assert_close(table["pv_benefits"][0], (0.2 * kept + 0.8 * 1500) * deferred_annuity(60))
    assert_close(table["pv_payroll"][0], payroll + 800 * (0.8 + 0.64 + 0.512 + 0.4096))


@pytest.mark.parametrize(("exits", "deferred"), [("start", 0), ("middle", 0.1), ("end", 0.2)])
def test_each_half_is_vested_or_not_on_its_own_day(small, exits, deferred):
    keys = {"plan__vesting_years": 11, "assumptions__termination": 0.2}
    assert_close(small.table(**keys, assumptions__exits=exits)["deferred"][1], deferred)


@pytest.mark.parametrize(
    ("exits", "paid"),
    [
        ("start", [0.4 * 750, 0.4 * 750]),
        ("middle", [0.2 * 750, 0.2 * 750 + 0.2 * 880]),
        ("end", [0, 0]),  # the rate is read at 61
    ],
)
def test_retirement_is_read_at_the_age_of_the_test(small, exits, paid):
    table = small.table(
        plan__early_retirement=[{"age": 60}],
        plan__early_reduction=[{"rate": 0.05}],
        assumptions__retirement=only_at_sixty(small, 0.4),
        assumptions__exits=exits,
    )
    assert_close(table["benefits"][:2], paid)
    assert table.select("actives", "retired").row(0) == (1, 0)


def test_each_cause_has_its_own_time_and_the_rates_still_add_up(small):
    table = small.table(
        **dying_in_service(0.1),
        plan__death=[{"amount": 500}],
        plan__disability={},
        assumptions__termination=0.2,
        assumptions__disability=0.3,
        assumptions__exits={"termination": "start", "disability": "middle"},
    )
    assert_close([table["actives"][1], table["disabled"][1]], [0.4, 0.3])
    assert_close(table["payroll"][0], 1000 * (1 - 0.2 - 0.15))
    assert_close([table["benefits"][0], table["benefits_year_end"][0]], [0.15 * 1000 + 50, 50])


@pytest.mark.parametrize("exits", ["start", "middle"])
def test_the_last_retirements_are_at_the_years_end_whatever_the_timing(small, exits):
    table = small.table(ACTIVE + "64,9,1000", assumptions__exits=exits)
    assert table.select("payroll", "benefits")[:2].rows() == [(1000, 0), (0, 1000)]


@pytest.mark.parametrize("exits", ["start", "middle", "end", {"termination": "start"}])
def test_an_open_group_keeps_its_payroll_and_headcount(small, exits):
    keys = hiring(small) | dying_in_service(0.1) | INTEREST
    table = small.table(HUNDRED, **keys, assumptions__termination=0.2, assumptions__exits=exits)
    assert_close(table["actives"], 100)
    assert_close(table["payroll"], 100_000)
    assert_close(table["gain"], 0, 1e6)


@pytest.mark.parametrize(("growth", "replaced"), [(0.0, 20), (0.1, 20), (-0.05, 15), (-0.3, 0)])
def test_a_replacement_is_paid_in_this_row_and_counted_in_the_next(small, growth, replaced):
    table = small.table(
        HUNDRED,
        **hiring(small, "age,share,pay\n30,1,500", growth),
        assumptions__termination=0.2,
        assumptions__exits="start",
    )
    assert_close(table["payroll"][0], 80_000 + 500 * replaced)
    assert_close(table["payroll_existing"][0], 80_000)
    assert_close(table["entrants"][:2], [0, max(20 + 100 * growth, 0)])
    assert_close(table["liability_termination"][1], 2 * (80 * 1100 + replaced * 100))
