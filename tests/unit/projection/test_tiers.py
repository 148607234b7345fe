"""Tiers, from the scenario to the results."""

import csv
import json
from pathlib import Path

import pytest

import forecast
from tests.support.helpers import SMALL_PLAN, assert_close
from tests.support.overrides import INTEREST, RAISES, deferred_annuity, dying_in_service, hiring

BY_NAME = "status,age,service,pay,tier\nactive,63,8,1000,old\nactive,63,8,1000,NEW"


def of(result, tier, column):
    return result.tiers.filter(tier=tier)[column]


def test_a_tier_inherits_the_plan_and_lays_its_own_keys_over_it(small):
    tiers = {"old": {}, "new": {"plan": {"amount": 50}}}
    result = small.run(BY_NAME, **INTEREST, tiers=tiers, plan__cola=0.1)
    assert_close(of(result, "old", "benefits"), [0, 0, 1000, 1100, 0, 0])
    assert_close(of(result, "new", "benefits"), [0, 0, 500, 550, 0, 0])
    assert_close(result.table["pv_benefits"][0], 1500 * 1.88 * 0.64)


def test_false_takes_an_inherited_provision_or_assumption_away(small):
    tiers = {"old": {}, "new": {"plan": {"cola": False}, "assumptions": {"termination": False}}}
    result = small.run(BY_NAME, tiers=tiers, plan__cola=0.1, assumptions__termination=0.5)
    assert_close(of(result, "old", "benefits")[2:4], [500, 550])
    assert_close(of(result, "new", "benefits")[2:4], [1000, 1000])


def test_a_tier_with_another_formula_drops_the_keys_of_the_old_one(small):
    plan = {"formula": "final_average", "accrual": 0.02, "average_years": 1}
    tiers = {"old": {}, "new": {"plan": plan}}
    result = small.run(BY_NAME, **RAISES, tiers=tiers, census__units={"pay": "yearly"})
    assert_close(result.table["benefits"][2], 1000 + 0.2 * 1100)
    assert result.warnings == ()


def test_a_tier_has_its_own_assumptions_in_retirement_too(small):
    longer = small.file("longer.csv", "age,rate\n66,0\n67,1")
    tiers = {"old": {}, "new": {"assumptions": {"mortality": longer, "pay_increase": 0.1}}}
    result = small.run(BY_NAME, tiers=tiers)
    assert_close(result.table["payroll"][1], 1000 + 1100)
    assert_close(result.table["benefits"], [0, 0, 2000, 2000, 1000, 0])
    assert_close(result.table["gain"], 0, 1e6)


def test_a_tier_has_its_own_experience(small):
    result = small.run(BY_NAME, tiers={"old": {}, "new": {"experience": {"termination": 0.25}}})
    assert_close(result.table["actives"][1], 1.75)
    assert_close(result.table["gain"][0], 0.25 * 2 * 900)


def test_a_rate_table_by_tier(small):
    rates = small.file("turnover.csv", "tier,rate\nold,0.1\nNew,0.3")
    result = small.run(BY_NAME, tiers={"old": {}, "new": {}}, assumptions__termination=rates)
    assert_close([of(result, tier, "actives")[1] for tier in ("old", "new")], [0.9, 0.7])


def test_entrants_join_the_tier_that_their_table_names(small):
    keys = hiring(small, "age,share,pay,tier\n63,1,500,old\n63,3,500,new")
    result = small.run(BY_NAME, **keys, tiers={"old": {}, "new": {"plan": {"amount": 50}}})
    assert_close([of(result, tier, "actives")[2] for tier in ("old", "new")], [0.5, 1.5])
    assert_close(result.table["benefits"][4], 0.5 * 200 + 1.5 * 100)


def test_entrants_join_by_their_year_of_hire(small):
    tiers = {
        "old": {"members": {"hired_before": "2028-01-01"}},
        "new": {"members": "others", "plan": {"member_contributions": {"rate": 0.1}}},
    }
    result = small.run(**hiring(small, growth=0.5), tiers=tiers)
    assert_close(of(result, "old", "actives")[:4], [1, 1.5, 1.5, 1.5])
    assert_close(of(result, "new", "actives")[:4], [0, 0, 0.75, 1.875])
    assert_close(result.table["employee_contributions"][:4], [0, 0, 75, 187.5])


@pytest.mark.parametrize("exits", ["end", "middle"])
def test_the_tiers_add_up_to_the_forecast(small, exits):
    new = {"amount": 50, "member_contributions": {"rate": 0.1}, "death": [{"spouse_share": 0.5}]}
    result = small.run(
        BY_NAME + "\nactive,50,3,700,new",
        **INTEREST | dying_in_service(0.05) | hiring(small, "age,share,pay,tier\n60,1,500,new"),
        tiers={"old": {}, "new": {"plan": new}},
        events=[{"kind": "increase", "date": "2029-01-01", "foreseen": True, "rate": 0.1}],
        plan__vesting_years=5,
        plan__disability={},
        assumptions__termination=0.1,
        assumptions__disability=0.02,
        assumptions__married_share=0.8,
        assumptions__spouse_age_gap=0,
        assumptions__exits=exits,
    )
    totals = result.tiers.drop("tier").group_by("year", maintain_order=True).sum()
    assert {"survivors", "lump_sums", "foreseen_change", "normal_cost"} <= set(totals.columns)
    for name in totals.columns:
        assert totals[name].abs().max() > 0, name
        assert_close(totals[name], result.table[name], 1e3, name)


def test_a_name_like_a_formula_is_written_as_text(small, command):
    small.file("plan.toml", SMALL_PLAN + '[tiers."=1+1"]\nmembers = "others"')
    assert command("run", "plan.toml").code == 0
    with Path("outputs/plan/tiers.csv").open(encoding="utf-8", newline="") as file:
        assert [row["tier"] for row in csv.DictReader(file)] == ["'=1+1"] * 6
    assert small.run().tiers["tier"][0] == "=1+1"


def test_a_tier_that_is_called_by_a_number_can_be_set(small, command):
    small.file("plan.toml", SMALL_PLAN + "[tiers.1]\n[tiers.2]\nplan.amount = 50")
    small.file("census.csv", BY_NAME.replace("old", "1").replace("NEW", "2"))
    assert command("run", "plan.toml", "--set", "tiers.2.plan.amount=70").code == 0
    with Path("outputs/plan/tiers.csv").open(encoding="utf-8", newline="") as file:
        paid = {
            row["tier"]: row["benefits"] for row in csv.DictReader(file) if row["year"] == "2028"
        }
    assert {tier: float(amount) for tier, amount in paid.items()} == {"1": 1000, "2": 700}


@pytest.mark.parametrize(("column", "cell"), [("tier", "old"), ("hire_date", "2003-01-01")])
def test_a_deferred_member_aged_45_keeps_the_tier_that_they_left_in(small, column, cell):
    """Run back from today, six years of service would be a hire in 2020, in the new tier."""
    old = {"normal_retirement": [{"age": 60}], "cola": 0.1}
    result = small.run(
        f"status,age,service,benefit,{column}\ndeferred,45,6,100,{cell}",
        tiers={
            "new": {"members": {"hired_from": "2011-01-01"}},
            "old": {"members": "others", "plan": old},
        },
        years=17,
    )
    assert_close(of(result, "old", "benefits"), [0] * 15 + [100, 110, 121])
    assert_close(of(result, "new", "pv_benefits"), 0)


def test_a_terminee_stays_in_the_tier_that_an_age_rule_gave(small):
    tiers = {
        "young": {"members": {"age_below": 61}, "plan": {"amount": 50}},
        "rest": {"members": "others"},
    }
    result = small.run(**INTEREST, tiers=tiers, plan__vesting_years=5, assumptions__termination=1.0)
    assert_close(of(result, "young", "liability_deferred")[2], 550 * deferred_annuity(62))
    assert_close(of(result, "young", "benefits")[5], 550)


TWO_TIERS = {
    "old": {"members": {"age_from": 50}, "plan": {"amount": 150}},
    "new": {"members": "others", "plan": {"amount": 50}, "assumptions": {"termination": 0.1}},
}
ONE_IN_EACH = "status,age,service,pay\nactive,60,10,1000\nactive,40,5,1000"


def test_run_json_gives_each_tier_its_own_table_under_a_bare_multiplier(small):
    keys = {"assumptions__termination": 0.05, "experience__termination": {"multiplier": 2.0}}
    result = small.run(ONE_IN_EACH, tiers=TWO_TIERS, **keys)
    forecast.write(result, "out")
    again = forecast.load(json.loads(Path("out/run.json").read_text())["scenario"])
    assert_close(forecast.run(again).table["actives"][1], 0.9 + 0.8)


def test_an_override_of_a_misspelled_tier_is_an_error(small):
    with pytest.raises(forecast.InputError, match="Did you mean new"):
        small.load(tiers=TWO_TIERS, tiers__nwe__plan__amount=1)


def test_an_override_that_every_tier_hides_and_an_empty_tier_are_remarked_on(small):
    said = " ".join(small.run(tiers=TWO_TIERS, plan__amount=7).warnings)
    assert "plan.amount changes nothing: every tier has its own" in said
    assert "tiers.new has no members" in said
