"""The scenario file: extends, overrides, paths and defaults."""

import pickle
from copy import deepcopy
from datetime import date
from operator import setitem
from pathlib import Path

import pydantic
import pytest

import forecast
from tests.support.helpers import SMALL_PLAN, assert_close

BY_SEX = {"male": "soa:809", "female": {"table": "soa:809", "setback": 7}}


def test_extends_overlays_table_by_table_with_paths_from_each_file(small):
    small.file("variants/members.csv", "status,age,service,pay\nactive,60,20,1000")
    small.file("variants/a.toml", 'extends = "../plan.toml"\n[plan]\namount = 7')
    small.file("variants/b.toml", 'extends = "a.toml"\ncensus = "members.csv"')
    table = forecast.run(forecast.load("variants/b.toml")).table
    assert table["liability_accrued"][0] == 2 * 7 * 20


def test_a_path_in_an_override_is_from_the_working_folder(small):
    small.file("variants/a.toml", 'extends = "../plan.toml"')
    scenario = forecast.load("variants/a.toml", {"census": "other.csv"})
    assert scenario.census == str(Path("other.csv").resolve())


def test_a_path_typed_on_windows_is_found_anywhere(small):
    small.file("data/members.csv", "status,age,benefit\nretired,66,9")
    assert small.table(census="data\\members.csv")["benefits"][0] == 9


def test_a_name_is_not_inherited(small):
    small.file("base.toml", 'name = "Base"' + SMALL_PLAN)
    small.file("variant.toml", 'extends = "base.toml"')
    assert forecast.load("variant.toml").name == "variant"


@pytest.mark.parametrize(
    ("above", "merged"),
    [
        ("0.02", 0.02),
        ('{ table = "soa:833" }', {"table": "soa:833"}),
        ("{ male = { setback = 2 } }", BY_SEX | {"male": {"table": "soa:809", "setback": 2}}),
        ('{ retired = "soa:833" }', {"active": BY_SEX, "retired": "soa:833"}),
        (
            "{ multiplier = 1.1 }",
            {
                "male": {"table": "soa:809", "multiplier": 1.1},
                "female": {"table": "soa:809", "setback": 7, "multiplier": 1.1},
            },
        ),
    ],
)
def test_one_part_of_a_rate_can_be_changed(small, above, merged):
    by_sex = '{ male = "soa:809", female = { table = "soa:809", setback = 7 } }'
    small.file("base.toml", SMALL_PLAN.replace('"mortality.csv"', by_sex))
    small.file("variant.toml", f'extends = "base.toml"\nassumptions.mortality = {above}')
    assumptions = forecast.load("variant.toml").assumptions
    assert assumptions.model_dump(exclude_unset=True)["mortality"] == merged


def test_set_takes_toml_values_and_otherwise_text(small, command):
    ran = command(
        *("run", "plan.toml", "--out", "out", "--set", "name=A = B", "--set", "years=1"),
        *("--set", "plan.normal_retirement=[{ age = 61 }]", "--set", "funding.timing=end"),
    )
    assert ran.code == 0
    assert ran.out.startswith(
        "A = B\nValued as of 2026-01-01 at a discount rate of 0%, and projected 1 year."
    )
    assert 'Overridden: name = "A = B", years = 1' in ran.out


@pytest.mark.parametrize(
    "edit",
    [
        lambda scenario: scenario.tiers.clear(),
        lambda scenario: setitem(scenario.tiers["all"].plan, "amount", 300),
        lambda scenario: scenario.tiers["all"].plan["normal_retirement"].append({"age": 60}),
        lambda scenario: scenario.tiers["all"].plan["normal_retirement"][0].update(age=60),
        lambda scenario: scenario.events[0].assumptions.pop("interest"),
    ],
)
def test_no_table_or_list_in_a_scenario_or_its_copies_can_be_edited(small, edit):
    tier = {"members": "others", "plan": {"amount": 100, "normal_retirement": [{"age": 65}]}}
    event = {"kind": "assumptions", "date": date(2028, 1, 1), "foreseen": False}
    scenario = small.load(tiers={"all": tier}, events=[event | {"assumptions": {"interest": 0.01}}])
    for one in (scenario, deepcopy(scenario), pickle.loads(pickle.dumps(scenario))):
        with pytest.raises(TypeError, match="Load another with overrides"):
            edit(one)
        assert one.model_dump() == scenario.model_dump()


def test_a_scenario_is_frozen(small):
    with pytest.raises(pydantic.ValidationError):
        small.load().funding.assets = 0


def test_defaults_and_absent_provisions_are_stated(small):
    notes = " ".join(small.run(assumptions__payments=None).notes)
    assert 'assumptions.payments = "monthly"' in notes
    assert 'funding.timing = "start"' in notes
    assert "none: plan.early_retirement, plan.vesting_years" in notes


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"plan__accrual": 0.01}, "does not use plan.accrual"),
        ({"funding__period": 10}, "does not use funding.period"),
        ({"plan__early_reduction": [{"rate": 0.1}]}, "no effect without `early_retirement`"),
        ({"assumptions__interest": 0.6}, "is 60%"),
        ({"experience__pay_increase": {"male": 0.5, "female": 0.5}}, "is 50%"),
        ({"plan__early_retirement": {"age": 55}, "plan__early_reduction": {"rate": 0.5}}, "is 50%"),
        ({"funding__base": "members", "funding__rate": 0.1}, "dollars per member"),
        ({"experience__entrants": "entrants.csv"}, "no effect in a closed group"),
        ({"assumptions__retirement_age": 62}, "No active member is ever paid a pension"),
    ],
)
def test_keys_that_look_like_mistakes_are_warned_of(small, overrides, words):
    assert words in " ".join(small.run(**overrides).warnings)


def test_an_soa_table_by_id_and_setback(small):
    """The 1951 Group Annuity Table for males has 0.200594 at 90."""
    mortality = {"table": "soa:809", "setback": 2}
    result = small.run("status,age,benefit\nretired,92,1", assumptions__mortality=mortality)
    assert_close(result.table["retired"][1], 1 - 0.200594)
    assert "soa:809 is 1951 GAM - Male, ages 5 to 110." in result.notes
    assert "assumptions.mortality: soa:809, setback = 2." in result.notes


def test_an_xtbml_file_by_path(small):
    cells = '<Y t="64"></Y><Y t="65">0.25</Y><Y t="66">1</Y>'
    small.file("own.xml", f'\ufeff<XTbML><Table><AxisDef id="Age"/>{cells}</Table></XTbML>')
    table = small.table("status,age,benefit\nretired,65,1", assumptions__mortality="own.xml")
    assert table["pv_benefits"][0] == 1.75


def test_a_table_by_sex_and_status(small):
    rows = ["M,active,0.1", "F,active,0.2", "M,retired,0.3", "F,retired,0.4"]
    small.file("mortality.csv", "\n".join(["sex,status,rate", *rows]))
    table = small.table("status,sex,age,benefit\ndeferred,F,50,1\nretired,M,70,1")
    assert_close([table["deferred"][1], table["retired"][1]], [0.8, 0.7])


def test_a_select_table_may_leave_out_its_impossible_corner(small):
    small.file("turnover.csv", "age,service,rate\n30,0,0.5\n31,0,0.4\n31,1,0.2")
    members = "status,age,service,pay\nactive,30,5,1\nactive,45,5,100"
    table = small.table(members, assumptions__termination="turnover.csv")
    assert_close(table["payroll"][1], 0.5 + 80)


def test_experience_can_scale_the_assumed_table(small):
    table = small.table(
        "status,sex,age,benefit\nretired,M,90,1",
        assumptions__mortality=BY_SEX,
        experience__mortality__multiplier=0.5,
    )
    assert_close(table["retired"][1], 1 - 0.5 * 0.200594)


def test_an_amendment_to_an_external_projection_is_warned_of(small):
    small.file("flows.csv", "year,payroll,benefits\n2026,1,1")
    result = small.run(projection="flows.csv", years=0, plan__amount=200)
    assert "--set plan.amount has no effect with `projection`" in result.warnings[0]


def test_an_active_table_that_ends_before_pensions_start_is_warned_of(small):
    small.file("short.csv", "age,rate\n60,0.002")
    result = small.run(assumptions__mortality__active="short.csv")
    assert "short.csv stops at age 60" in result.warnings[0]


@pytest.mark.parametrize(("first", "held"), [(2007, 2008), (2030, 2030)])
def test_a_table_by_year_that_misses_the_valuation_is_warned_of(small, first, held):
    small.file("returns.csv", f"year,rate\n{first},0.05\n{first + 1},-0.25")
    result = small.run(experience__returns="returns.csv")
    assert f"its rates for {held} apply from 2026" in " ".join(result.warnings)
