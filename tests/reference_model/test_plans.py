"""The seeds of the comparison draw every provision, alone and combined, with a material effect."""

from collections import Counter
from functools import cache
from itertools import combinations

import pytest

from tests.reference_model.assumptions import Economy
from tests.reference_model.census import read_member
from tests.reference_model.decrements import CAUSES
from tests.reference_model.plans import (
    PROVISIONS,
    SEEDS_ALONE,
    SEEDS_MIXED,
    SEEDS_WITH_ALL,
    draw_plan,
    draw_plan_with_all,
)
from tests.reference_model.tiers import Tier, assign_tier, build_tiers

MATERIAL = 1e-3  # a million times the tolerance of the comparison
TAKE_UPS = ("cash_out_take_up", "lump_sum_take_up", "joint_take_up", "certain_take_up")


def remove_provision(case, tier, provision):
    """Return a tier without a provision. A cash balance loses its future pay credits."""
    if provision == "tiers":
        return Tier(case.plan, case.assumptions) if case.tiers else tier
    plan, assumptions = dict(tier.plan), dict(tier.assumed.keys)
    if provision == "disability":
        plan.pop("disability", None)
    elif provision == "death_benefits":
        plan.pop("death", None)
    elif provision == "refunds" and "member_contributions" in plan:
        plan["member_contributions"] = plan["member_contributions"] | {"refund": False}
    elif provision == "optional_forms":
        assumptions = {key: rate for key, rate in assumptions.items() if key not in TAKE_UPS}
    elif provision == "cash_balance" and "pay_credit" in plan:
        plan["pay_credit"] = 0.0
    elif provision == "mid_year_decrements" and "middle" in map(tier.assumed.timing, CAUSES):
        timings = {cause: tier.assumed.timing(cause).replace("middle", "end") for cause in CAUSES}
        assumptions["exits"] = timings
    if (plan, assumptions) == (tier.plan, tier.assumed.keys):
        return tier
    without = Tier(plan, assumptions)
    # None of these provisions moves an annuity factor, and those take the longest to sum.
    without.equivalence, without.valuation.annuities = tier.equivalence, tier.valuation.annuities
    return without


def pv_benefits(case, tiers):
    """Return the present value of the benefits of the census's active members."""
    total = 0.0
    for row in case.census:
        if row["status"] == "active":
            tier = tiers[assign_tier(case, row)]
            career = tier.valuation.project_career(read_member(tier, row), Economy())
            total += row["count"] * career.pv_benefits
    return total


def material_provisions(case):
    """Return each provision whose removal changes the actives' PVFB by a `MATERIAL` share."""
    tiers = build_tiers(case)
    value, found = pv_benefits(case, tiers), []
    for provision in PROVISIONS:
        without = {name: remove_provision(case, tier, provision) for name, tier in tiers.items()}
        if abs(pv_benefits(case, without) / value - 1) > MATERIAL:
            found.append(provision)
    return found


@cache
def material_provisions_by_mixed_plan():
    return [material_provisions(draw_plan(seed)) for seed in SEEDS_MIXED]


@pytest.mark.parametrize("provision", PROVISIONS)
def test_each_provision_is_material_alone(provision):
    assert {seed % 2 for seed in SEEDS_ALONE[provision]} == {0, 1}  # with experience and without
    for seed in SEEDS_ALONE[provision]:
        assert material_provisions(draw_plan(seed, PROVISIONS[provision])) == [provision]


@pytest.mark.parametrize("provision", PROVISIONS)
def test_each_provision_is_material_in_many_mixed_plans(provision):
    assert sum(provision in found for found in material_provisions_by_mixed_plan()) >= 8


def test_every_pair_of_provisions_is_material_in_the_same_mixed_plans():
    plans = material_provisions_by_mixed_plan()
    counts = Counter(pair for found in plans for pair in combinations(found, 2))
    assert [pair for pair in combinations(PROVISIONS, 2) if counts[pair] < 2] == []


@pytest.mark.parametrize("seed", SEEDS_WITH_ALL)
def test_all_provisions_are_material_at_once(seed):
    assert material_provisions(draw_plan_with_all(seed)) == list(PROVISIONS)
