"""Forms of payment, lump sums and increases, worked out from the manual."""

import pytest

from tests.support.helpers import assert_close
from tests.support.overrides import ACTIVE, EQUIVALENCE, INTEREST, VESTED_LEAVER

RETIRING = ACTIVE + "64,9,1000"  # on 1000 a year, in the second row
RETIREE = "status,age,benefit\nretired,"
JOINT = "status,age,benefit,survivor_share,spouse_age\nretired,"
EVEN_CHANCE = "age,rate\n64,0\n65,0.5\n66,1"
LINKED = {"plan__cola": "inflation", "assumptions__inflation": 0.04}


def joint(factor, take_up=1.0):
    return {
        "plan__joint_and_survivor": {"survivor_share": 0.5, "factor": factor},
        "assumptions__joint_take_up": take_up,
        "assumptions__spouse_age_gap": 0,
    }


def certain(factor, take_up=1.0):
    return {
        "plan__certain_and_life": {"years": 3, "factor": factor},
        "assumptions__certain_take_up": take_up,
    }


@pytest.mark.parametrize(("factor", "pension"), [(0.9, 900), ("actuarial", 1000 * 1.4 / 1.5)])
def test_joint_and_survivor_elected(small, factor, pension):
    """At 66, half of members live, and a quarter have left a spouse: 1 + 0.8 x 0.625 = 1.5."""
    small.file("mortality.csv", EVEN_CHANCE)
    table = small.table(RETIRING, **joint(factor) | EQUIVALENCE)
    assert_close(table["benefits"][:4], [0, pension, pension * (0.5 + 0.25 * 0.5), 0])
    assert_close([table["retired"][2], table["survivors"][2]], [0.75, 0.25])
    assert_close(table["pv_benefits"][0], pension * 1.625)


@pytest.mark.parametrize(("sex", "widowed"), [("M", [500, 500, 0]), ("F", [0, 0, 0])])
def test_an_elected_pension_goes_on_to_a_younger_wife(small, sex, widowed):
    keys = joint(1) | {"assumptions__spouse_age_gap": 2}
    table = small.table(f"status,sex,age,service,pay\nactive,{sex},64,9,1000", **keys)
    assert_close(table["benefits"], [0, 1000, 1000, *widowed])


@pytest.mark.parametrize(("factor", "pension"), [(0.9, 900), ("actuarial", 1000 * 1.4 / 2.44)])
def test_certain_and_life_elected(small, factor, pension):
    small.file("mortality.csv", EVEN_CHANCE)
    table = small.table(RETIRING, **certain(factor) | EQUIVALENCE)
    assert_close(table["benefits"], [0, pension, pension, pension, 0, 0])
    assert_close(table["survivors"], [0, 0, 0.5, 1, 0, 0])


def test_a_deferred_member_elects_as_the_pension_starts(small):
    by_age = small.file("take_up.csv", "age,rate\n64,0\n65,0.25")
    table = small.table("status,age,benefit\ndeferred,63,1000", **certain(0.8, by_age))
    assert_close(table["benefits"], [0, 0, 750 + 200, 750 + 200, 200, 0])


def test_the_forms_are_shares_of_those_who_take_no_lump_sum(small):
    small.file("mortality.csv", EVEN_CHANCE)
    keys = joint(0.9, 0.5) | certain(0.8, 0.2) | EQUIVALENCE
    table = small.table(RETIRING, **keys, assumptions__lump_sum_take_up=0.25)
    pensions = [300 + 450 + 160, 300 * 0.5 + 450 * 0.625 + 160, 160]
    assert_close(table["benefits"][:4], [0.25 * 1400, *(0.75 * paid for paid in pensions)])


def test_joint_and_survivor_in_the_census(small):
    small.file("mortality.csv", EVEN_CHANCE)
    table = small.table(JOINT + "65,1000,0.6,64", **INTEREST, plan__cola=0.1)
    paid = [1000, 1100 * (0.5 + 0.5 * 0.6), 1210 * 0.5 * 0.6, 0]
    assert_close(table["benefits"][:4], paid)
    assert_close(table["survivors"][:4], [0, 0.5, 0.5, 0])
    assert_close(table["pv_benefits"][0], paid[0] + 0.8 * paid[1] + 0.64 * paid[2])


def test_a_spouse_is_on_survivor_mortality_before_the_members_death_too(small):
    own = small.file("spouses.csv", "age,rate\n60,0.5\n61,0.5\n62,1")
    mortality = {"active": 0.0, "retired": "mortality.csv", "survivor": own}
    table = small.table(JOINT + "65,1000,1,60", assumptions__mortality=mortality)
    assert_close(table["benefits"][:4], [1000, 1000, 250, 0])


@pytest.mark.parametrize(
    ("member", "payments"),
    [
        ("retired,65,100,4", 4),
        ("retired,62,100,2", 5),
        ("survivor,65,100,3", 3),
        ("survivor,62,100,2", 2),
    ],
)
def test_years_certain_in_the_census(small, member, payments):
    table = small.table("status,age,benefit,certain_years\n" + member, **INTEREST)
    assert_close(table["benefits"], [100] * payments + [0] * (6 - payments))
    assert_close(table["pv_benefits"][0], 100 * (1 - 0.8**payments) / 0.2)


def test_a_monthly_guarantee_covers_the_whole_of_its_last_year(small):
    members = "status,age,benefit,certain_years\nretired,66,2400,2"
    table = small.table(members, assumptions__payments="monthly")
    assert_close(table["benefits"][:3], [2400, 2400, 0])


def test_a_lump_sum_has_the_pensions_increases_and_its_early_subsidy(small):
    table = small.table(
        ACTIVE + "63,9,1000",
        **EQUIVALENCE,
        plan__cola=0.1,
        plan__early_retirement=[{"age": 55}],
        plan__early_reduction=[{"rate": 0.02}],
        assumptions__retirement=1.0,
        assumptions__lump_sum_take_up=0.4,
    )
    assert_close(table["lump_sums"][:2], [0.4 * 980 * (1 + 0.88 + 0.88**2), 0])
    assert_close([table["benefits"][1], table["retired"][1]], [0.6 * 980, 0.6])


def test_a_terminee_cashes_out_on_leaving_or_takes_a_lump_sum_after_deferral(small):
    table = small.table(
        ACTIVE + "62,9,1000",
        **VESTED_LEAVER | EQUIVALENCE,
        assumptions__cash_out_take_up=0.4,
        assumptions__lump_sum_take_up=0.5,
    )
    paid = [0.4 * 1800 * 0.64, 0, 0.3 * 1800, 300, 300, 0]
    assert_close(table["benefits"], paid)
    assert_close(table["lump_sums"], [*paid[:3], 0, 0, 0])
    assert_close(table["pv_benefits"][0], sum(paid))


def test_no_experience_moves_the_price_of_a_lump_sum(small):
    table = small.table(
        RETIRING,
        **INTEREST,
        plan__equivalence={},
        assumptions__lump_sum_take_up=1.0,
        experience__interest=0.05,
        experience__mortality=small.file("real.csv", EVEN_CHANCE),
    )
    assert_close(table["lump_sums"][0], 1800)


@pytest.mark.parametrize(("payments", "start"), [("monthly", 1300), ("monthly_in_arrears", 1100)])
def test_monthly_in_advance_and_in_arrears(small, payments, start):
    small.file("mortality.csv", EVEN_CHANCE)
    table = small.table(RETIREE + "65,2400", **INTEREST, assumptions__payments=payments)
    end = 0.5 * (2400 - start)
    assert_close(table["benefits"][:3], [start + end, 0.5 * start, 0])
    assert_close(table["benefits_year_end"][:2], [end, 0])
    assert_close(table["pv_benefits"][0], 2400 * 1.4 - (2400 - start))


@pytest.mark.parametrize(("kind", "third"), [("compound", 1210), ("simple", 1200)])
def test_compound_and_simple_increases(small, kind, third):
    keys = {"plan__normal_retirement": [{"age": 64}], "assumptions__retirement_age": 64}
    table = small.table(
        ACTIVE + "63,9,1000", **keys | INTEREST, plan__cola=0.1, plan__cola_type=kind
    )
    assert_close(table["benefits"][:5], [0, 1000, 1100, third, 0])
    assert_close(table["pv_benefits"][0], 800 + 0.64 * 1100 + 0.512 * third)


def test_a_simple_increase_is_on_the_original_pension_and_goes_on_to_the_spouse(small):
    members = "status,age,benefit,original_benefit,survivor_share,spouse_age\n"
    table = small.table(
        members + "retired,65,1000,600,0.5,63", plan__cola=0.1, plan__cola_type="simple"
    )
    assert_close(table["benefits"], [1000, 1060, 1120 / 2, 1180 / 2, 0, 0])
    assert_close(table["pv_benefits"][0], 2060 + 1150)


def test_a_share_of_each_years_inflation_within_a_floor_and_a_cap(small):
    table = small.table(
        RETIREE + "63,1000",
        **LINKED | {"assumptions__inflation": [0.04, 0.1, 0.0]},
        plan__cola_share=0.5,
        plan__cola_floor=0.01,
        plan__cola_cap=0.03,
    )
    paid = [1000, 1020, 1020 * 1.03, 1020 * 1.03 * 1.01]
    assert_close(table["benefits"][:4], paid)
    assert_close(table["pv_benefits"][0], sum(paid))


@pytest.mark.parametrize(("real", "second"), [(0.02, 1020), (0.1, 1050), (-0.02, 1000)])
def test_real_inflation_moves_what_is_paid_and_not_what_is_assumed(small, real, second):
    table = small.table(
        RETIREE + "64,1000", **LINKED | INTEREST, plan__cola_cap=0.05, experience__inflation=real
    )
    assert_close(table["benefits"][:3], [1000, second, second**2 / 1000])
    assert_close(table["pv_benefits"][:2], [1000 + 832 * 1.832, second * 1.832])
    assert_close(table["gain"][0], (1040 - second) * 1.832)


def test_a_simple_increase_under_other_inflation(small):
    table = small.table(
        RETIREE + "64,1000", **LINKED, plan__cola_type="simple", experience__inflation=0.1
    )
    assert_close(table["benefits"][:3], [1000, 1100, 1200])
    assert_close(table["pv_benefits"][:2], [1000 + 1040 + 1080, 1100 + 1140])


def test_lump_sums_alone_need_no_table_for_spouses(small):
    """Under other experience, one past the retirement age takes half of two payments of 300."""
    keys = {"plan__equivalence": {}, "assumptions__lump_sum_take_up": 0.5}
    table = small.table(
        "status,age,service,pay\nactive,65,3,1", experience__termination=0.1, **keys
    )
    assert_close(table["benefits"][:2], [300 + 150, 150])
