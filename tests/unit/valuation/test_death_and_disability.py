"""What is paid on disability and on death, worked out from the manual."""

import pytest

from tests.support.helpers import assert_close
from tests.support.overrides import (
    ACTIVE,
    CASH_BALANCE,
    EQUIVALENCE,
    INTEREST,
    RAISES,
    VESTED_LEAVER,
    dying_in_service,
)

DISABLED = {"assumptions__disability": 1.0}
DYING = dying_in_service(1.0)
MARRIED = {"assumptions__married_share": 0.8, "assumptions__spouse_age_gap": 0}


def test_a_disability_pension_starts_at_once_unreduced_on_its_own_mortality(small):
    own = small.file("disabled.csv", "age,rate\n61,0.5\n62,1")
    table = small.table(
        **INTEREST,
        plan__disability={"service": 5},
        plan__early_retirement=[{"age": 55}],
        plan__early_reduction=[{"rate": 0.05}],
        assumptions__disability=1.0,
        assumptions__mortality={"active": 0.0, "retired": "mortality.csv", "disabled": own},
    )
    assert_close(table["benefits"], [0, 1100, 550, 0, 0, 0])
    assert_close([table["disabled"], table["retired"]], [[0, 1, 0.5, 0, 0, 0]] * 2)
    assert_close(table["pv_benefits"][0], 1100 * (0.8 + 0.5 * 0.64))


@pytest.mark.parametrize(
    ("terms", "pension"),
    [
        ({"share": 0.5}, 550),
        ({"share": 0.5, "minimum_pay_share": 0.6}, 600),
        ({"share": 0.5, "minimum_pay_share": 0.6, "minimum_pension": 650}, 650),
        ({"minimum_pay_share": 0.6, "minimum_pension": 650}, 1100),
    ],
)
def test_a_disability_pension_is_the_greatest_of_its_parts(small, terms, pension):
    assert_close(small.table(**DISABLED | RAISES, plan__disability=terms)["benefits"][1], pension)


@pytest.mark.parametrize(("service", "disabled"), [(11, 1), (12, 0)])
def test_without_the_service_a_disabled_member_is_an_ordinary_termination(small, service, disabled):
    table = small.table(**DISABLED, plan__disability={"service": service}, plan__vesting_years=5)
    assert (table["disabled"][1], table["deferred"][1]) == (disabled, 1 - disabled)
    assert_close(table["benefits"], [0, *[1100 * disabled] * 4, 1100])


def test_retirement_gives_way_to_disability(small):
    table = small.table(ACTIVE + "64,9,1000", plan__disability={}, assumptions__disability=0.25)
    assert table.select("retired", "disabled").row(1) == (1, 0.25)


@pytest.mark.parametrize(
    ("benefit", "paid"),
    [
        ({"amount": 300}, 300),
        ({"pay_multiple": 2}, 2000),
        ({"amount": 300, "pay_multiple": 2}, 2300),
        ({"amount": 300, "pay_multiple": 2, "maximum": 2100}, 2100),
        ({"refund_multiple": 2}, 2 * 655),
        ({"refund_multiple": 1, "pay_multiple": 2, "maximum": 1500}, 655 + 1500),
        ({"amount": 300, "service": 11}, 300),
        ({"amount": 300, "service": 12}, 0),
        ({"amount": 300, "eligible_to_retire": False}, 300),
        ({"amount": 300, "eligible_to_retire": True}, 0),
    ],
)
def test_a_lump_sum_on_death_in_service(small, benefit, paid):
    table = small.table(
        "status,age,service,pay,account\nactive,60,10,1000,500",
        **DYING | RAISES | INTEREST,
        plan__member_contributions={"rate": 0.1, "interest": 0.1},
        plan__death=[benefit],
    )
    assert_close(table["lump_sums"], [paid, 0, 0, 0, 0, 0])
    assert_close(table["pv_benefits"][0], 0.8 * paid)


def test_a_share_of_the_balance_on_death(small):
    members = "status,age,service,pay,balance\nactive,60,10,1000,2000"
    table = small.table(members, **CASH_BALANCE | DYING, plan__death=[{"balance_share": 0.5}])
    assert_close(table["lump_sums"][0], 0.5 * (2100 + 100))


@pytest.mark.parametrize(("service", "pay"), [(10, 1000), (0, 1100)])
def test_last_years_pay_on_a_death_at_the_years_start(small, service, pay):
    table = small.table(
        ACTIVE + f"60,{service},1100",
        **DYING | RAISES,
        plan__death=[{"pay_multiple": 1}],
        assumptions__exits="start",
    )
    assert_close(table["lump_sums"][0], pay)


@pytest.mark.parametrize(("sex", "payments"), [("M", 5), ("F", 1)])
def test_a_spouses_pension_is_for_the_married_and_a_husband_is_older(small, sex, payments):
    """The member dies at 64, and leaves a wife of 62 or a husband of 66."""
    table = small.table(
        f"status,sex,age,service,pay\nactive,{sex},63,9,1000",
        **DYING | INTEREST | MARRIED | {"assumptions__spouse_age_gap": 2},
        plan__death=[{"spouse_share": 0.5}],
    )
    assert_close(table["benefits"], [0, *[0.8 * 500] * payments, *[0] * (5 - payments)])
    assert_close([table["survivors"][1], table["retired"][1]], 0.8)
    assert_close(table["pv_benefits"][0], 400 * 0.8 * (1 - 0.8**payments) / 0.2)


@pytest.mark.parametrize(("amount", "taking"), [(1200, 0.2), (1250, 1)])
def test_the_married_take_the_best_benefit_and_the_rest_the_best_lump_sum(small, amount, taking):
    """A spouse's 500 at 64, 65 and 66 is worth 1220 on the basis of equivalence."""
    death = [{"amount": 100}, {"spouse_share": 0.5}, {"amount": amount}]
    table = small.table(ACTIVE + "63,9,1000", **DYING | MARRIED | EQUIVALENCE, plan__death=death)
    assert_close(table["benefits"][:2], [taking * amount, (1 - taking) * 500])


def test_a_benefit_is_the_sum_of_its_parts(small):
    death = [{"spouse_share": 0.5, "amount": 300}]
    table = small.table(ACTIVE + "63,9,1000", **DYING | MARRIED, plan__death=death)
    assert_close(table["benefits"][:2], [300, 0.8 * 500])


@pytest.mark.parametrize(
    ("early", "worth"),
    [
        (
            {"plan__early_retirement": [{"age": 55}], "plan__early_reduction": [{"rate": 0.1}]},
            0.9 * 1.56,
        ),
        ({"plan__vesting_years": 5}, 0.5 * 0.8 + 0.25 * 0.64),
        ({}, 0),
    ],
    ids=["eligible", "vested", "not vested"],
)
def test_a_reduced_spouses_pension(small, early, worth):
    """Each life has an even chance of seeing 65, and then 66. The member dies at 64.

    A life annuity is 1 + 0.4 + 0.16, and a joint life one 1 + 0.2 + 0.04.
    """
    basis = {"interest": 0.25, "mortality": small.file("basis.csv", "age,rate\n65,0.5\n66,1")}
    table = small.table(
        ACTIVE + "63,9,1000",
        **DYING | MARRIED | early,
        plan__equivalence=basis,
        plan__death=[{"spouse_share": 0.5, "reduced": True}],
    )
    assert_close(table["benefits"][1], 0.8 * 0.5 * 1000 * worth / (1.56 + 0.5 * (1.56 - 1.24)))


@pytest.mark.parametrize(("status", "paid"), [("retired", 50), ("disabled", 50), ("survivor", 0)])
def test_a_pensioners_death_benefit_is_paid_at_the_years_end(small, status, paid):
    small.file("mortality.csv", "age,rate\n65,0.4\n66,1")
    table = small.table(
        f"status,age,benefit\n{status},65,100", **INTEREST, plan__pensioner_death_benefit=50
    )
    assert_close(table["lump_sums"][:3], [0.4 * paid, 0.6 * paid, 0])
    assert_close(table["benefits_year_end"], table["lump_sums"])
    assert_close(table["pv_benefits"][0], 148 + paid * (0.4 * 0.8 + 0.6 * 0.64))


def test_nothing_is_paid_on_a_death_during_deferral(small):
    table = small.table(
        ACTIVE + "62,9,1000",
        **VESTED_LEAVER
        | dying_in_service(small.file("active.csv", "age,rate\n62,0\n63,0.5\n64,0")),
        plan__death=[{"amount": 300}],
        plan__pensioner_death_benefit=50,
    )
    assert_close(table["lump_sums"], [0, 0, 0, 0, 0.5 * 50, 0])
    assert_close(table["pv_benefits"][0], 0.5 * (2000 + 50))
