"""`forecast check`: how files were read, control totals, what looks wrong, and all the errors."""

from pathlib import Path

import pytest

from tests.support.helpers import flows, said

MEMBERS = """Members at 1 January
Emp No,Status,Gender,DOB,Years of Service,Annual Salary,Monthly Pension,Lives,Region
1,Active,M,1/1/1986,10,40000,,1,N
2,Active,F,12/31/1965,20,60000,,3,S
3,Terminated Vested,F,1/1/1976,,,500,1,S
4,Retiree,M,1/1/1961,,,1000,2,N
"""
PLAIN = "id,status,age,service,pay,benefit\n1,active,40,5,50000,\n2,active,41,5,50000,\n"


def test_the_control_totals(small):
    assert small.check(MEMBERS).table.drop("census").rows() == [
        ("active", 4, 55, 17.5, 55_000, 220_000, 0, 0),
        ("deferred", 1, 50, None, None, None, 6_000, 6_000),
        ("retired", 2, 65, None, None, None, 12_000, 24_000),
    ]


def test_the_command_says_how_each_column_was_read_and_writes_nothing(small, command):
    small.file("census.csv", MEMBERS.encode("utf-16"))
    before = set(Path().rglob("*"))
    ran = command("check", "plan.toml", "--out", "out")
    assert (ran.code, ran.err, set(Path().rglob("*"))) == (0, "", before)
    for words in (
        "no errors, 1 warning",
        "census.csv UTF-16 text with commas: 4 rows, from 3 to 6",
        '"Terminated Vested" as deferred',
        "D DOB birth_date: month first",
        "G Monthly Pension benefit: times 12",
        "I Region not used",
        "active 4 55.0 17.5 55,000 220,000",
        "all 7 220,000 30,000",
    ):
        assert words in " ".join(ran.out.split())


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("1,active,40,5,50000,", "row 4: id 1 is also on an earlier row"),
        ("3,active,40,27,50000,", "row 4: service began before age 14"),
        ("3,active,40,5,4100,", "row 4: pay looks monthly"),
        ("3,active,40,5,50000,50001", "row 4: the pension is above the pay"),
        ("3,retired,65,,,50001", "row 4: the pension is above the highest pay"),
        ("3,retired,65,,,2000", "pensions look monthly"),
        ("3,retired,65,,,-", "row 4: the pension is 0"),
        ("3,retired,25,,,9000", "row 4: this member is retired, and under 30"),
        ("Total,,,,100500,", '"pay" is 100,500, but the rows add up to 100,000'),
        ("Note: pay is monthly", 'a title or a footnote says "monthly"'),
    ],
)
def test_what_looks_wrong(small, row, words):
    small.file("mortality.csv", "age,rate\n0-119,0.01\n120,1")
    assert small.check(PLAIN).warnings == ()
    assert words in " ".join(small.check(PLAIN + row).warnings)


def test_a_whole_column_of_monthly_pay_is_judged_by_its_date(small):
    monthly = PLAIN.replace("50000", "4100")
    assert "pay looks monthly, since the median is 4,100" in said(small.check(monthly))
    assert "looks monthly" not in said(small.check(monthly, valuation_date="1960-01-01"))


def test_no_row_is_skipped_silently(small):
    messages = said(small.check(PLAIN + "Total,,,,100000,\n\nSource: payroll"))
    assert "row 4: this is a total or a mean, and is left out. It agrees with the rows" in messages
    assert 'row 6: "Source: payroll" is not data' in messages


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("name,status,age,benefit", "Total Systems,retired,65,1"),
        ("id,status,age,benefit", "#12,retired,65,1"),
        ("name,status,age,benefit", "Note Page,retired,65,1"),
        ("name,status,age,benefit", "Mean,retired,65,1"),
    ],
)
def test_a_member_is_not_taken_for_a_total_or_a_note(small, header, row):
    assert small.check(f"{header}\nA,retired,65,1\n{row}").table["members"][0] == 2


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("A1234", "row 4: status is blank"),
        ("Retired members\n3,retired,65,,,1", "row 4: status is blank"),
        ("3,Total Disability,50,,,1", 'row 4: status "Total Disability" is not known'),
        ('"3,active,40,5,1,\n4,active,40,5,1,\n5",active,40,5,1,', "row 4: a quote is not closed"),
        ("3,active,40,5,52,000,", "row 4: it has more cells"),
        ("3,active,40,5,5%,", "is a percentage"),
    ],
)
def test_a_damaged_row_is_rejected(small, rows, words):
    assert words in small.faults(PLAIN + rows)[0]


def test_errors_come_all_at_once_by_kind(small, command):
    rows = ["3,activ,40,5,1,", "4,active,x,5,1,", "5,active,y,5,-1,", "", "6,retired,65,,,"]
    rows += ["7,active,20,19,1,", *(f"8,active,40,5,z{number}," for number in range(6))]
    small.file("census.csv", PLAIN + "\n".join(rows))
    overrides = {
        "assumptions.termination": small.file("t.csv", "age,rate\n60,7\n61,x"),
        "assumptions.entrants": small.file("e.csv", "age,share,pay\n30,,1"),
        "assumptions.headcount_growth": 0,
        "experience.returns": "nowhere.csv",
        "assumptions.interest": small.file("i.csv", "year,rate\n2026,"),
    }
    ran = command("check", "plan.toml", *(f"--set={key}={one}" for key, one in overrides.items()))
    assert ran.code == 2
    assert "11 errors" in ran.out
    assert "E  pay" in ran.out
    expected = [
        "i.csv, row 2: rate is blank",
        't.csv, row 3: rate "x" is not a number',
        "t.csv, row 2: rate 7 is not between 0 and 1",
        'census.csv, row 4: status "activ" is not known',
        'row 5: age "x" is not a number. Write a plain one, such as 1234.5. Also row 6 ("y").',
        'Also rows 11 ("z1"), 12 ("z2"), 13 ("z3") and 2 more.',
        "row 6: pay -1 is negative",
        "row 9: service of 19 years at age 20",
        "row 8: benefit is blank",
        "e.csv, row 2: share is blank",
        "there is no file nowhere.csv",
    ]
    for line, words in zip(ran.err.splitlines(), expected, strict=True):
        assert words in line


def test_a_scenarios_errors_come_at_once(small):
    faults = small.faults(years=-1, assumptions__interest=7, plan__amont=1)
    assert [fault.split(":")[0] for fault in faults] == [
        "--set years",
        "--set plan.amont",
        "--set assumptions.interest",
    ]


def test_a_projection_is_checked_for_its_reach(small):
    assert small.check(**flows(small)).files["rows"].to_list() == [12]
    assert "is needed up to" in small.faults(**flows(small, rows=2))[0]
