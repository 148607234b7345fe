"""What a file cannot say for itself is an error that names the setting, and the setting works."""

import json
import re
import tomllib
from pathlib import Path

import pytest

import forecast
from tests.support.helpers import SMALL_PLAN, said
from tests.support.rate_reading import Reading, at

RETIRED = "status,age,benefit\nretired,65,"


def as_advised(fault):
    """The example in a message, which must itself be good TOML."""
    return tomllib.loads("value = " + re.search(r"as in (\{ (file|table) = .*\})", fault)[1])[
        "value"
    ]


@pytest.mark.parametrize(
    ("members", "cause", "figure", "value"),
    [
        ("status,dob,benefit\nretired,01/12/1961,1", "day first or month first", "mean_age", 65),
        ("status,dob,benefit\nretired,61-01-12,1", "its year comes first", "mean_age", 65),
        ("status;age;benefit\nretired;65;52.000", "thousands separator", "mean_benefit", 52_000),
        (
            "status\tage\tbenefit\nretired\t65\t52.000",
            "thousands separator",
            "mean_benefit",
            52_000,
        ),
        (RETIRED + '"52,5"', 'where the decimal mark is "."', "mean_benefit", 52.5),
        ("status,age,benefitt\nretired,65,7", "no column benefit", "mean_benefit", 7),
        ("status,age,Pension,Annuity\nretired,65,7,8", "two columns could be", "mean_benefit", 7),
        ("status,age,service,pay\nX,60,5,9", '"X" is not known', "mean_pay", 9),
        (
            "status,age,service,Hourly Pay\nactive,60,5,9",
            "its unit is ambiguous",
            "mean_pay",
            18_720,
        ),
        ("status,age,count,Pension\nr,65-69,2,20\nr,60-64,9,99", "the total", "total_benefit", 119),
    ],
)
def test_an_ambiguity_names_its_cause_and_the_setting(small, members, cause, figure, value):
    (fault,) = small.faults(members)
    assert cause in fault
    assert small.check(census=as_advised(fault)).table[figure][0] == pytest.approx(value)


def test_day_and_month_are_decided_for_each_column_by_itself(small):
    members = "status,birth_date,hire_date,pay\nactive,15/1/1966,1/7/2016,1"
    assert 'hire_date "1/7/2016" could be day first' in small.faults(members)[0]
    assert small.check(census__date_order="day_first").table["mean_service"][0] == 9 + 184 / 365
    assert "is not month first" in small.faults(census__date_order="month_first")[0]
    headed = members.replace("hire_date", "Hire Date (dd/mm/yyyy)")
    assert small.check(headed).table["mean_service"][0] == 9 + 184 / 365


def test_dates_in_both_orders(small):
    dates = ("13/1/1960", "14/1/1960", "1/15/1960")
    (fault,) = small.faults("status,dob,benefit\n" + "\n".join(f"r,{day},1" for day in dates))
    assert 'row 4: birth_date "1/15/1960" is not day first' in fault


def test_a_short_birth_year_is_in_the_past(small):
    members = "status,dob,benefit\ndeferred,1/31/76,1\nretired,1/31/25,1\nsurvivor,1/31/29,1"
    assert small.check(members).table["mean_age"].to_list() == [50, 101, 97]
    assert "Write the year in full" in small.faults(members.replace("/29", "/24"))[0]
    hired = "status,age,hired,pay\nactive,40,1/31/26,1"
    assert "after the valuation date" in small.faults(hired)[0]


@pytest.mark.parametrize(
    ("members", "benefit"),
    [
        ("status\tage\tbenefit\nretired\t65\t52,000", 52_000),
        ("status;age;benefit\nretired;65;$52,000", 52_000),
        ("status;age;benefit\nretired;65,0;52.000", 52_000),
        ("status;age;benefit\nretired;65.0;52.000", 52),
        (RETIRED + "52.000", 52),
        ("status,age,Bi-weekly Benefit\nretired,65,10", 260),
        ("status,age,benefit,Monthly Benefit\nretired,65,7,1", 7),
        ("status,age,Monthly Benefit ($000)\nretired,65,1.5", 18_000),
    ],
)
def test_what_a_file_does_say(small, members, benefit):
    assert small.check(members).table["mean_benefit"][0] == benefit


@pytest.mark.parametrize(
    "heading", ["Age at hire", "Spouse Age", "Age at 1/1/2020", "Retirement age"]
)
def test_a_heading_is_not_matched_by_a_part_of_it(small, heading):
    assert "there is no column age" in small.faults(f"status,{heading},benefit\nretired,65,1")[0]


def test_columns_codes_and_units_are_mapped(small):
    census = {
        "file": small.file("x.csv", "ST,SX,age,AGE_V,AMT\n1,1,0,60,10\n1,2,0,70,20\n9,1,0,0,5"),
        "columns": {"status": "st", "sex": "B", "age": "AGE_V", "benefit": "AMT"},
        "codes": {"status": {1: "retired", 9: False}, "sex": {1: "M", 2: "F"}},
        "units": {"benefit": "monthly"},
    }
    check = small.check(census=census)
    assert check.table.select("members", "mean_age", "total_benefit").rows() == [(2, 65, 360)]
    assert "x.csv, row 4: this row is left out, as codes.status asks" in said(check)
    assert "benefit: by `units`, it is monthly, so it is multiplied by 12" in said(check)


@pytest.mark.parametrize(
    ("settings", "benefit"),
    [
        ({"columns": {"benefit": "MTHLY_AMT"}}, 120),
        ({"columns": {"benefit": "MTHLY_AMT"}, "units": {"benefit": "yearly"}}, 10),
        ({"columns": {"monthly_benefit": "X"}}, 24),
        (
            {
                "columns": {"benefit": "X", "tier": "Y", "prior_pay_9": "Z"},
                "units": {"benefit": 13},
            },
            26,
        ),
    ],
)
def test_a_mapped_columns_unit(small, settings, benefit):
    census = {"file": small.file("x.csv", "status,age,MTHLY_AMT,X\nretired,65,10,2"), **settings}
    assert small.check(census=census).table["mean_benefit"][0] == benefit


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"columns": {"benfit": "benefit"}}, "is not a known column. Did you mean benefit?"),
        ({"columns": {"benefit": "benfit"}}, 'no column "benfit". Did you mean "benefit"?'),
        ({"columns": {"benefit": "age", "pay": "age"}}, "one heading is given twice"),
        ({"columns": {"benefit": False}}, "there is no column benefit"),
        ({"codes": {"stat": {"R": "retired"}}}, "Did you mean status?"),
        ({"codes": {"status": {"retired": "X"}}}, '"X" is not a valid code'),
        ({"units": {"benefit": "month"}}, "month is not a unit"),
        ({"units": {"age": "monthly"}}, "monthly is not a unit of age"),
        ({"encoding": "klingon"}, "is not an encoding"),
        ({"tier": "a"}, "the plan has no tiers"),
        ({"grids": {"pay": "A1:B2"}}, "is not a grid of counts"),
    ],
)
def test_a_bad_setting(small, settings, words):
    assert words in small.faults(RETIRED + "1", census={"file": "census.csv", **settings})[0]


def test_a_code_page_can_be_named(small):
    census = {
        "file": small.file("x.csv", "Пенсия,age\n7,65".encode("cp1251")),
        "status": "retired",
        "columns": {"benefit": "Пенсия"},
    }
    assert small.check(census=census | {"encoding": "cp1251"}).table["mean_benefit"][0] == 7


def test_settings_are_inherited_by_a_new_file_and_a_bare_path_warns(small):
    small.file("base/plan.toml", SMALL_PLAN.replace('"census.csv"', '"../census.csv"'))
    small.file("base/mortality.csv", Path("mortality.csv").read_text())
    small.file("a.toml", 'extends = "base/plan.toml"\ncensus.units.benefit = "monthly"')
    small.file("next/new.csv", RETIRED + "1")
    for line, benefit in (('census.file = "new.csv"', 12), ('census = "new.csv"', 1)):
        small.file("next/b.toml", f'extends = "../a.toml"\n{line}')
        check = forecast.check(forecast.load("next/b.toml"))
        assert check.table["mean_benefit"][0] == benefit
        assert ("drops the settings" in said(check)) == (benefit == 1)


def test_a_setting_reaches_each_file_of_a_list_and_each_part_of_a_rate(small):
    files = [small.file(name, RETIRED + "1") for name in ("a.csv", "b.csv")]
    monthly = {"census": files, "census__units": {"benefit": "monthly"}}
    assert small.check(**monthly).table["total_benefit"][0] == 24
    assert "has several files" in small.faults(census=files, census__file="a.csv")[0]
    assert "drops the settings" in said(
        forecast.check(
            forecast.load(small.load(**monthly).model_dump(exclude_unset=True), {"census": "a.csv"})
        )
    )
    by_sex = dict.fromkeys(("male", "female"), small.file("t.csv", "age,rate\n60,20"))
    changes = {
        "assumptions__termination": by_sex,
        "assumptions__termination__units": {"rate": "percent"},
    }
    assert small.table(**changes)["actives"][1] == 0.8


def test_another_table_of_factors_is_not_read_in_the_old_ones_units(small):
    old = {"table": small.file("a.csv", "age,factor\n60,50"), "units": {"factor": "percent"}}
    early = {"plan__early_retirement": {"age": 60}, "plan__early_reduction": old}
    new = {"plan__early_reduction__table": small.file("b.csv", "age,factor\n60,0.5")}
    assert small.table(**early, **new).equals(small.table(**early))


def test_a_rates_settings_can_be_changed_alone_and_go_with_their_table(small):
    small.file("t.csv", "age,a,b\n60,10,20")
    base = {"table": "t.csv", "columns": {"rate": "a"}, "units": {"rate": "percent"}}
    changes = {"assumptions__termination": base, "assumptions__termination__columns__rate": "b"}
    assert small.table(**changes)["actives"][1] == 0.8
    other = {"table": small.file("u.csv", "age,rate\n60,0.5")}
    result = small.run(
        assumptions__termination=base,
        tiers={"a": {"members": "others", "assumptions": {"termination": other}}},
    )
    assert result.table["actives"][1] == 0.5
    forecast.write(result, "out")
    again = forecast.load(json.loads(Path("out/run.json").read_text())["scenario"])
    assert forecast.run(again).table.equals(result.table)
    assert (
        "for a table of your own"
        in small.faults(assumptions__mortality={"table": "soa:833", "sheet": "a"})[0]
    )


@pytest.mark.parametrize(
    ("table", "rates"),
    [
        ("age,qx\n60,0.071\n61,0.005", [0.071, 0.005]),
        ("Age,Withdrawal Rate (%)\n60,7.1\n61,0.5", [0.071, 0.005]),
        ("Age,Rate (%)\n60,7.1%\n61,0.5%", [0.071, 0.005]),
        ("Age,Rate\n60,7.1%\n61,1.5\n62,0.5", [0.071, 0.015, 0.005]),
        ('Age,"Rate per 1,000"\n60,71\n61,-', [0.071, 0]),
        ("Age,Retirement,Termination\n59,0.3,\n60,0.3,0.071", [0.071]),
    ],
)
def test_rates_in_their_units(small, table, rates):
    read = Reading(small).termination(small.file("t.csv", table))
    assert [at(read, 60 + row) for row in range(len(rates))] == rates


@pytest.mark.parametrize("table", ["Age,Rate (%)\n60,0.5\n61,0.4", "Age,Rate\n60,0.5%\n61,0.4"])
def test_small_figures_could_be_percentages_or_decimals(small, table):
    (fault,) = small.faults(assumptions__termination=small.file("t.csv", table))
    assert "could be a percentage or a decimal" in fault
    assert at(Reading(small).termination(as_advised(fault)), 61) == 0.004
