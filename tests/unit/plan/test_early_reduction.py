"""Early reductions, graded vesting, and the rates at which members leave and retire."""

import pytest

from tests.support.helpers import assert_close
from tests.support.overrides import ACTIVE, EQUIVALENCE, INTEREST, deferred_annuity

EARLY = {"plan__early_retirement": [{"age": 55}], "assumptions__retirement": 1.0}
STEPS = {
    "plan__vesting": [
        {"service": 3, "share": 0.2},
        {"service": 5, "share": 0.6},
        {"service": 7, "share": 1.0},
    ]
}
TWO_RULES = {
    "plan__early_retirement": [
        {"age": 55, "service": 5},
        {"service": 30, "reduction": [{"rate": 0.09}], "unreduced_age": 62},
    ],
    "plan__early_reduction": [{"rate": 0.05}],
    "assumptions__retirement": 1.0,
}


@pytest.mark.parametrize(
    ("factors", "share"),
    [
        ("age,factor\n60,0.5\n61,0.55\n62,0.7\n63,0.8\n64,0.9", 0.55),
        ("years_early,factor\n1,0.9\n2,0.8\n3,0.75\n4,0.72\n5,0.6", 0.72),
        ("age,service,factor\n61,10,0.5\n61,11,0.6\n61,12,0.7", 0.6),
    ],
)
def test_reduction_by_table(small, factors, share):
    path = small.file("factors.csv", factors)
    table = small.table(ACTIVE + "60,10.5,1000", **EARLY, plan__early_reduction=path)
    assert_close(table["benefits"][1], 1150 * share)


def test_a_table_of_factors_does_not_reduce_a_normal_pension(small):
    path = small.file("factors.csv", "age,factor\n63,0.8\n64,0.9")
    table = small.table(ACTIVE + "64,9,1000", **EARLY, plan__early_reduction=path)
    assert_close(table["benefits"][1], 1000)


@pytest.mark.parametrize(
    ("age", "service", "share"),
    [
        (61, 20, 1 - 4 * 0.05),  # the first rule alone
        (54, 30, 1 - 8 * 0.09),  # the second alone
        (61, 30, 1 - 0.09),  # both, and the second is better
        (56, 30, 1 - 9 * 0.05),  # both, and the first is
        (63, 30, 1),  # past the second's own unreduced age
    ],
)
def test_a_member_takes_the_best_rule_that_holds(small, age, service, share):
    table = small.table(ACTIVE + f"{age - 1},{service - 1},1000", **TWO_RULES)
    assert_close(table["benefits"][1], 100 * service * share)


def test_no_reduction_takes_a_pension_below_zero(small):
    table = small.table(**EARLY, plan__early_reduction=[{"rate": 0.3}])
    assert_close(table["benefits"], 0)


def test_an_actuarial_reduction_is_on_the_basis_of_equivalence(small):
    keys = EARLY | EQUIVALENCE | {"plan__early_reduction": "actuarial"}
    table = small.table(ACTIVE + "62,9,1000", **keys)
    assert_close(table["benefits"][1], 1000 * (0.64 + 0.512) / (1 + 0.8 + 0.64 + 0.512))


def test_an_actuarial_reduction_allows_for_death_and_for_increases(small):
    basis = {"interest": 0.25, "mortality": small.file("basis.csv", "age,rate\n64,0.5\n65,0\n66,1")}
    table = small.table(
        ACTIVE + "63,9,1000",
        **EARLY,
        plan__early_reduction="actuarial",
        plan__equivalence=basis,
        plan__cola=0.1,
    )
    deferred, immediate = 0.4 + 0.32 * 1.1, 1 + 0.4 * 1.1 + 0.32 * 1.21
    assert_close(table["benefits"][1], 1000 * deferred / immediate)


def test_an_actuarial_reduction_on_the_valuations_basis_costs_nothing(small):
    keys = EARLY | INTEREST | {"plan__early_reduction": "actuarial", "plan__equivalence": {}}
    assert_close(small.table(**keys)["pv_benefits"][0], 1100 * deferred_annuity(60))


@pytest.mark.parametrize(("service", "share"), [(2.5, 0), (3, 0.2), (4.5, 0.2), (5, 0.6), (8, 1)])
def test_a_terminee_keeps_the_vested_share(small, service, share):
    table = small.table(ACTIVE + f"60,{service - 1},1000", **STEPS, assumptions__termination=1.0)
    assert_close(table["benefits"][5], 100 * service * share)


def test_a_member_who_may_retire_is_fully_vested(small):
    assert_close(small.table(ACTIVE + "60,2,1000", **STEPS | EARLY)["benefits"][1], 300)


@pytest.mark.parametrize(("service", "share"), [(2, 0), (4, 0.2), (5, 0.6), (7, 1)])
def test_the_vested_measure_has_the_share_that_is_vested_now(small, service, share):
    row = small.table(ACTIVE + f"60,{service},1000", **STEPS | INTEREST).row(0, named=True)
    accrued = 100 * service * deferred_annuity(60)
    assert_close([row["liability_accrued"], row["liability_termination"]], accrued)
    assert_close(row["liability_vested"], share * accrued)


def test_the_vested_measure_takes_the_share_once_where_members_leave(small):
    """60% of 500 is vested, and is paid from 65 whether the member stays or goes."""
    table = small.table(ACTIVE + "63,5,1000", **STEPS | INTEREST, assumptions__termination=0.5)
    assert_close(table["liability_accrued"][0], (0.5 * 300 + 0.5 * 500) * deferred_annuity(63))
    assert_close(table["liability_vested"][0], 300 * deferred_annuity(63))


def test_early_and_unreduced_retirement_have_their_own_rates(small):
    table = small.table(
        plan__normal_retirement=[{"age": 63}],
        plan__early_retirement=[{"age": 62}],
        assumptions__termination=0.1,
        assumptions__early_retirement=0.2,
        assumptions__retirement=0.5,
    )
    assert_close(table["actives"], [1, 0.9, 0.72, 0.36, 0.18, 0])


def test_select_turnover_stands_in_for_the_first_years_of_service(small):
    table = small.table(
        ACTIVE + "40,0.5,1000",
        assumptions__termination=0.1,
        assumptions__select_termination=small.file("select.csv", "service,rate\n0,0.5\n1,0.2"),
        assumptions__select_years=2,
    )
    assert_close(table["actives"][:4], [1, 0.5, 0.4, 0.36])


@pytest.mark.parametrize(
    ("member", "staying"),
    [("62,5", [0.7, 0.7 * 0.8, 0]), ("50,24", [0.7, 0.7 * 0.8, 0.7 * 0.8])],
)
def test_turnover_by_years_to_retirement_counts_further_service(small, member, staying):
    """Each is three years from a normal rule: 65 by age, or 80 points at two a year."""
    rates = "years_to_retirement,rate\n1,0.1\n2,0.2\n3,0.3\n4,0.4\n5,0.5\n6,0.6"
    table = small.table(
        ACTIVE + member + ",1000",
        plan__normal_retirement=[{"age": 65}, {"points": 80}],
        assumptions__termination=small.file("turnover.csv", rates),
    )
    assert_close(table["actives"][1:4], staying)
