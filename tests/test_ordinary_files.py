"""An ordinary file gives the same result as a clean one."""

import pytest
from helpers import SMALL_PLAN

CLEAN = "id,status,age,service,pay,benefit\né1,active,60,10.5,52000.5,\n2,retired,65,,,1200\n"
SEMICOLONS = CLEAN.replace(",", ";")
VARIANTS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "windows code page": CLEAN.encode("cp1252"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": SEMICOLONS,
    "decimal commas": SEMICOLONS.replace("10.5", "10,5").replace("52000.5", "52.000,50 €"),
    "sep line": "sep=;\n" + SEMICOLONS,
    "title": "Census, at 1 January\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n,,,,,\n\n"),
    "blank columns": CLEAN.replace("\n", ",,\n"),
    "ragged blank cells": CLEAN.replace("1200", "1200,,"),
    "capitals and spaces": CLEAN.upper().replace(",", " , "),
    "currency": CLEAN.replace("52000.5", '"$52,000.50"'),
    "an accounting nil": CLEAN.replace("52000.5,", "52000.5, $-  "),
    "whole numbers with decimals": CLEAN.replace(",60,", ",60.0,"),
    "an exact age": CLEAN.replace(",60,", ",59.7,"),
    "a stray quote": CLEAN.replace("é1", 'O"Neil'),
    "text where it has no meaning": CLEAN.replace("65,,,", "65,n/a,n/a,"),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_census(small, name):
    assert small.table(VARIANTS[name]).equals(small.table(CLEAN))


@pytest.mark.parametrize(
    "dates",
    [
        ("3/4/1961", "12/31/1959"),
        ("04.03.1961", "31.12.1959"),
        ("1961/03/04", "1959/12/31"),
        ("4-Mar-1961", "31 DEC 1959"),
        ("19610304", "19591231"),
        ("1961-03-04 00:00:00", "1959-12-31T00:00:00"),
    ],
)
def test_dates(small, dates):
    members = "status,Birth Date,benefit\nretired,{},1\nretired,{},10"
    assert small.table(members.format(*dates))["pv_benefits"][0] == 2 + 10


@pytest.mark.parametrize(("born", "hired"), [("1/15/1966", "7/1/2016"), ("15/1/1966", "1/7/2016")])
def test_one_column_of_dates_settles_the_order_of_the_other(small, born, hired):
    members = "status,birth_date,hire_date,pay\nactive,{},{},1"
    clean = small.table(members.format("1966-01-15", "2016-07-01"))
    assert small.table(members.format(born, hired)).equals(clean)


def test_percent_signs(small):
    small.file("turnover.csv", "Age,Rate\n60,7.1%\n61,7.1 %")
    with_signs = small.table(assumptions__termination="turnover.csv")
    assert with_signs.equals(small.table(assumptions__termination=0.071))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_scenario_saved_by_notepad(small, encoding):
    clean = small.table()
    small.file("plan.toml", SMALL_PLAN.replace("\n", "\r\n").encode(encoding))
    assert small.table().equals(clean)


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ("status,age,benefit,cuont\nretired,65,1,5", "these columns are not used: cuont"),
        ("id,status,age,benefit\n7,retired,65,1\n7,retired,65,1", "row 3: id 7 is also on"),
        ("status,age,service,pay\nactive,40,28,1", "row 2: service began before age 14"),
        ("status,age,benefit,count\nretired,65,1,", "row 2: count is blank, and is taken as 1"),
        ("status,age,service,pay\nactive,40,5,0", "row 2: pay is 0"),
        ("status,age,benefit\ndeferred,66,1", "row 2: this deferred member's pension is due"),
    ],
)
def test_nothing_is_passed_over_in_silence(small, members, words):
    result = small.run(members)
    assert words in " ".join(result.warnings + result.notes)
