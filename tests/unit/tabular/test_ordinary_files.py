"""An ordinary file gives the same result as a clean one."""

import pytest

from tests.support.helpers import SMALL_PLAN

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
    "an accounting dash": CLEAN.replace("52000.5,", "52000.5, $-  "),
    "whole numbers with decimals": CLEAN.replace(",60,", ",60.0,"),
    "an exact age": CLEAN.replace(",60,", ",59.7,"),
    "a stray quote": CLEAN.replace("é1", 'O"Neil'),
    "synonyms": CLEAN.replace(
        "id,status,age,service,pay,benefit",
        "Employee ID,Member Status,Attained Age,Years of Service,Annual Salary ($),AnnualPension",
    ),
    "words for codes": CLEAN.replace("active", "Employee.").replace("retired", "RETIREE"),
    "a monthly heading": CLEAN.replace("benefit", "Benefit per month").replace("1200", "100"),
    "service in months": CLEAN.replace("service", "Service (months)").replace("10.5", "126"),
    "a row of units": CLEAN.replace("benefit", "benefit\n,,years,-,$,(monthly)").replace(
        "1200", "100"
    ),
    "a heading on two rows": ",,,,Annual,Monthly\n" + CLEAN.replace("1200", "100"),
    "a heading with a line break": CLEAN.replace("pay", '"Annual\npay"'),
    "a title with words that we know": "Status:,Final\nPay,as of 2026\n" + CLEAN,
    "a total": CLEAN + "Total,,,,52000.5,1200",
    "a total at the top": CLEAN.replace("benefit", "benefit\nTotal,,,,52000.5,1200"),
    "subtotals": CLEAN.replace("\n2", "\n,Active Total,,,52000.5,\n2") + ",Grand Total,,,,1200",
    "a mean": CLEAN + "Average,,62.5,10.5,52000.5,1200",
    "footnotes": CLEAN
    + "\n* Includes those on leave, and, at the end, 2, or, even, 3\nSource: payroll",
    "a count of rows": CLEAN + "\n(2 rows affected)",
    "a page's header": CLEAN.replace("\n2", "\nPage 2 of 2\nid,status,age,service,pay,benefit\n2"),
    "a rule under the header": CLEAN.replace("benefit", "benefit\n---,---,---,---,---,---"),
    "a code fence": f"```csv\n{CLEAN}```",
    "a blank column on the left": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "a line of spaces": CLEAN.replace("\n2", "\n   \n2"),
    "blank columns to the sheet's edge": CLEAN.replace("\n", "," * 16_378 + "\n"),
    "pipes": CLEAN.replace(",", " | "),
    "quotes after spaces": "".join(
        '"' + '" , "'.join(line.split(",")) + '"\n' for line in CLEAN.splitlines()
    ),
    "Excel's text marks": CLEAN.replace("1200", '="1200"').replace(",60,", ",'60,"),
    "words for a blank": CLEAN.replace("52000.5,", "52000.5,NULL"),
    "full-width digits": CLEAN.replace("1200", "\uff11\uff12\uff10\uff10"),
    "an exponent": CLEAN.replace("1200", "1.2E+03"),
    "padding from a fixed-width export": CLEAN.replace("é1", "é1\0\0"),
    "decimal commas in quotes": CLEAN.replace("10.5", '"10,5"').replace("52000.5", '"52000,5"'),
    "text where it has no meaning": CLEAN.replace("65,,,", "65,n/a,n/a,"),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_census(small, name):
    result = small.run(VARIANTS[name])
    clean = small.run(CLEAN)
    assert result.table.equals(clean.table)
    assert len(result.warnings) <= len(clean.warnings)


@pytest.mark.parametrize(
    "dates",
    [
        ("3/4/1961", "12/31/1959"),
        ("04.03.1961", "31.12.1959"),
        ("1961/03/04", "1959/12/31"),
        ("4-Mar-1961", "31 DEC 1959"),
        ("March 4, 1961", "Thursday, December 31st, 1959"),
        ("04MAR1961", "31DEC1959:00:00:00"),
        ("3/4/61", "12/31/59"),
        ("4-Mar-61", "31-Dec-59"),
        ("22344", "21915"),
        ("3/4/1961 12:00:00 AM", "12/31/1959 12:00:00 AM"),
        ("19610304", "19591231"),
        ("1961-03-04 00:00:00", "1959-12-31T00:00:00"),
    ],
)
def test_dates(small, dates):
    members = 'status,DOB,benefit\nretired,"{}",1\nretired,"{}",10'
    assert small.table(members.format(*dates))["pv_benefits"][0] == 2 + 10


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
