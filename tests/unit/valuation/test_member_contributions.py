"""Members pay 10% of pay, and their accounts earn 10%: a year's 100 is 105 at its end."""

import pytest

from tests.support.helpers import assert_close, funding, target
from tests.support.overrides import ACTIVE, INTEREST, RAISES, VESTED_LEAVER, deferred_annuity

TERMS = {"rate": 0.1, "interest": 0.1}
PAYING = {"plan__member_contributions": TERMS}
WITH_ACCOUNT = "status,age,service,pay,account\nactive,"
DEFERRED = "status,age,benefit,account\ndeferred,"


def test_a_terminee_who_is_not_vested_takes_the_account(small):
    table = small.table(WITH_ACCOUNT + "60,10,1000,500", **PAYING, assumptions__termination=0.5)
    assert_close(table["employee_contributions"][:2], [100, 50])
    for name in ("benefits", "benefits_year_end", "lump_sums"):
        assert_close(table[name][:2], [0.5 * 655, 0.25 * (655 * 1.1 + 105)], name=name)
    assert_close(table["deferred"], 0)


def test_with_no_refund_the_account_is_forfeited(small):
    table = small.table(
        WITH_ACCOUNT + "60,10,1000,500",
        plan__member_contributions=TERMS | {"refund": False},
        assumptions__termination=1.0,
    )
    assert_close(table["employee_contributions"][0], 100)
    assert_close(table["benefits"], 0)


def test_an_account_that_is_not_given_is_built_from_pay_run_backward(small):
    result = small.run(ACTIVE + "60,2,1210", **PAYING | RAISES, assumptions__termination=1.0)
    assert_close(result.table["lump_sums"][0], 1.05 * (100 * 1.21 + 110 * 1.1 + 121))
    assert "account" in " ".join(result.notes)


def test_contributions_are_on_capped_pay(small):
    table = small.table(
        WITH_ACCOUNT + "60,10,1000,500", **PAYING, plan__pay_cap=600, assumptions__termination=1.0
    )
    assert_close([table["employee_contributions"][0], table["lump_sums"][0]], [60, 550 + 63])


def test_a_rate_by_age(small):
    rates = small.file("rates.csv", "age,rate\n60,0.05\n61,0.08")
    table = small.table(plan__member_contributions={"rate": rates})
    assert_close(table["employee_contributions"], [50, 80, 80, 80, 80, 0])


@pytest.mark.parametrize(("account", "refund", "pension"), [(600, 0, 1100), (700, 875, 0)])
def test_a_vested_terminee_takes_what_is_worth_more(small, account, refund, pension):
    """At 61 the pension is worth 1100 x 1.8 x 0.8^4 = 811, and the account 765 or 875."""
    table = small.table(WITH_ACCOUNT + f"60,10,1000,{account}", **PAYING | VESTED_LEAVER | INTEREST)
    assert_close(table["benefits"], [refund, 0, 0, 0, 0, pension])
    assert_close(table["pv_benefits"][0], 0.8 * refund + pension * deferred_annuity(60))
    assert table["deferred"][1] == (pension > 0)


def test_the_choice_is_made_on_the_basis_of_equivalence(small):
    keys = PAYING | VESTED_LEAVER | INTEREST | {"plan__equivalence": {"interest": 0.0}}
    table = small.table(WITH_ACCOUNT + "60,10,1000,700", **keys)
    assert_close(table["benefits"], [0, 0, 0, 0, 0, 1100])


def test_the_refund_is_set_against_the_vested_share_alone(small):
    table = small.table(
        WITH_ACCOUNT + "60,10,1000,500",
        **PAYING,
        plan__vesting=[{"service": 5, "share": 0.25}, {"service": 20, "share": 1}],
        assumptions__termination=1.0,
    )
    assert_close(table["benefits"], [655, 0, 0, 0, 0, 0])  # and not 2 x 275


def test_a_take_up_rate_stands_in_for_the_choice(small):
    keys = PAYING | VESTED_LEAVER | {"assumptions__refund_take_up": 0.3}
    table = small.table(WITH_ACCOUNT + "60,10,1000,500", **keys)
    assert_close(table["benefits"], [0.3 * 655, 0, 0, 0, 0, 0.7 * 1100])
    assert_close(table["deferred"][1], 0.7)


def test_all_who_are_not_vested_take_the_refund_whatever_the_take_up(small):
    keys = PAYING | {"assumptions__termination": 1.0, "assumptions__refund_take_up": 0.3}
    assert_close(small.table(WITH_ACCOUNT + "60,10,1000,500", **keys)["benefits"][0], 655)


def test_a_member_who_may_retire_takes_the_pension(small):
    table = small.table(WITH_ACCOUNT + "64,9,1000,9000", **PAYING)
    assert_close(table["benefits"], [0, 1000, 1000, 0, 0, 0])


@pytest.mark.parametrize(
    ("member", "take_up", "refund", "pension"),
    [
        ("60,100,50", None, 0, 100),  # the pension is worth 59
        ("60,100,70", None, 70, 0),
        ("60,100,70", 0.5, 0, 100),
        ("60,,70", 0.5, 70, 0),
    ],
)
def test_a_deferred_members_account(small, member, take_up, refund, pension):
    keys = PAYING | INTEREST | {"plan__vesting_years": 5, "assumptions__refund_take_up": take_up}
    table = small.table(DEFERRED + member, **keys)
    assert_close(table["benefits"], [refund, 0, 0, 0, 0, pension])
    assert_close(table["benefits_year_end"], 0)


@pytest.mark.parametrize(("account", "value"), [(500, 1000 * deferred_annuity(60)), (700, 700)])
def test_the_termination_measure_is_at_least_the_refund(small, account, value):
    table = small.table(WITH_ACCOUNT + f"60,10,1000,{account}", **PAYING | INTEREST)
    assert_close(table["liability_termination"][0], value)


@pytest.mark.parametrize(("timing", "growth"), [("start", 1.25), ("middle", 1.125), ("end", 1)])
def test_contributions_reach_the_fund_with_the_employers(small, timing, growth):
    table = small.table(**PAYING | INTEREST, funding__assets=0, funding__timing=timing)
    assert_close(table["assets"][1], 100 * growth)


def test_the_employer_pays_the_normal_cost_less_the_members_part(small):
    table = small.table(**PAYING | funding("entry_age", assets=2000, amortization_years=5))
    assert_close(table["normal_cost"][:5], 200)
    assert_close(table["contributions"][:5], 200)
    assert_close(table["contribution_rate"][:5], 0.2 - 0.1)


def test_the_target_rate_is_net_of_the_members_rate(small):
    table = small.table(ACTIVE + "63,8,1000", **PAYING | INTEREST | target(2))
    assert_close(table["contribution_rate"][:2], 1800 * 0.64 / 1800 - 0.1)
    assert_close(table["assets"][2], 1800)
