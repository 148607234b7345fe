"""Files that invite a wrong reading. Each gets the right one, or a message that says why not."""

import pandas as pd
import pytest

from tests.support.rate_reading import FEMALE, Reading, at
from tests.support.workbooks import xlsx

LETTERS = {"status": "D", "age": "E", "benefit": "F"}
ACTIVE = "Status,Age,Service,Salary\nA,40,10,50000"
RETIRED = {"status": "retired"}
OPEN = {"assumptions__headcount_growth": 0.0, "assumptions__wage_growth": 0.0}


def census(small, text, settings):
    return {"census": {"file": small.file("x.csv", text), **settings}}


@pytest.mark.parametrize(
    ("text", "settings", "figure", "value"),
    [
        ("1,Lee,Ann,R,70,1\n2,Hall,Ben,R,72,1\n3,Kim,F,R,73,1", {"columns": LETTERS}, "members", 3),
        (
            "A,40,9,5\nA,41,9,6",
            {"columns": {"status": "A", "age": "B", "service": "C", "pay": "D"}},
            "members",
            2,
        ),
        (
            "Jan 5 1950,USD 1\n1950-01-06,1",
            RETIRED | {"columns": {"dob": "A", "benefit": "B"}},
            "members",
            2,
        ),
        (
            "Age,0-4,5-9,Total,Payroll\n25-29,10,5,15,600\n30-34,10,10,20,800",
            {"status": "active"},
            "total_pay",
            1400,
        ),
        (
            "Age,Male,Female,Total Benefit\n65-69,10,5,150\n70-74,0,10,100",
            RETIRED,
            "total_benefit",
            250,
        ),
        (
            "Member,Birth,Retirement,Annual\nStatus,Date,Age,Benefit\nR,1945-01-01,62,9",
            {},
            "mean_age",
            81,
        ),
        ("Acme,,,Run 3:15 PM\n" + ACTIVE, {}, "mean_pay", 50_000),
        ("Acme,,,Monthly Report\n" + ACTIVE, {}, "mean_pay", 50_000),
        (',,,"110,000"\n' + ACTIVE, {}, "mean_pay", 50_000),
        ('Age,"Benefit ($000,000)"\n65,2', RETIRED, "mean_benefit", 2e6),
        ("Age,Benefit\n(1),(2)\n,($/wk)\n65,2*\nEND", RETIRED, "mean_benefit", 104),
        ("Age,Count,Average Total Benefit\n65-69,4,100", RETIRED, "mean_benefit", 100),
        ("Age,Benefit\n65,(20)", RETIRED | {"units": {"benefit": -1}}, "mean_benefit", 20),
        ("DOB (yy-mm-dd),Benefit\n01-02-03,1", {"status": "deferred"}, "mean_age", 25),
        ('Name,Age,Benefit\nLee,65,9\n"Sum, Wai",65,8\nTotal so far,130,17', RETIRED, "members", 2),
        (
            "Status,DOB,Benefit\nDisabled - Total,1960-01-01,1",
            {"codes": {"status": {"Disabled - Total": "disabled"}}},
            "members",
            1,
        ),
        ("Age,Count,Total Benefit\n60-64,2,9\n65-69,3,9\n,5,18", RETIRED, "members", 5),
        ("Acme plan\nAge,Benefit\n65,1\nAcme plan\nAge,Benefit\n65,1", RETIRED, "members", 2),
        ("Status,Age,Service,Pay,Benefit\nA,40,9,5,0\nA,41,9,5,0\nTotal,,,10,0", {}, "members", 2),
    ],
)
def test_a_census_is_read_rightly(small, text, settings, figure, value):
    assert small.check(**census(small, text, settings)).table[figure][0] == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "settings", "words"),
    [
        (
            ",,,Monthly Amounts,\nStatus,Age,Service,Pay,Benefit\nA,40,9,5,1",
            {},
            "unit is ambiguous",
        ),
        ("Age,Annualized Monthly Benefit\n65,1", RETIRED, "unit is ambiguous"),
        ("Age,Twice Monthly\n65,1", RETIRED | {"columns": {"benefit": "B"}}, "unit is ambiguous"),
        ("Age,Last 12 Months\n65,1", RETIRED | {"columns": {"benefit": "B"}}, "unit is ambiguous"),
        ("Age,Benefit\n,(lakhs)\n65,1", RETIRED, "unit is ambiguous"),
        ("Age,Benefit ($M)\n65,1", RETIRED, "unit is ambiguous"),
        ("DOB (mm/dd/yyyy),Benefit\n13/01/1950,1", RETIRED, "is not month first"),
        (
            "Status,DOB,Benefit\nX,13/1/1950,1\nR,2/1/1950,1",
            {"codes": {"status": {"X": False}}},
            "could be day first",
        ),
        ("Age,Benefit\n65,1\nBeneficiaries:\n65,1", RETIRED, "row 3: age"),
        (
            "Age,,0-4,5-9\n25-29,Number,10,5\n,Salary,450,260\n30-34,Number,20,10\n,Salary,999,600",
            {"status": "active"},
            'Head it "Average pay" or "Total pay"',
        ),
        ("ID,Age,Benefit\n1,70,10\n2,74,14\n,72,24", RETIRED, "row 4: this may be a member"),
        ("Age,Benefit\n70,10\n74,14\n\n72,12", RETIRED, "row 5: this may be a member"),
        ("Age,Total Benefit\n65,1", RETIRED, "If it is one member's, map it to benefit"),
        ("Age,Under 1,4-Jan,9-May\n25-29,8,45,45", {"status": "active"}, "since Excel turns"),
        ("Age,MONTHLYBEN\n65,1", RETIRED | {"columns": {"benefit": "B"}}, "unit is ambiguous"),
        ("Age,Count,Total Benefit\n65,1e-320,1", RETIRED, "too small"),
        ("Age,Benefit\n65,1e308", RETIRED, "is too large"),
    ],
)
def test_a_census_is_refused(small, text, settings, words):
    assert words in " ".join(small.faults(**census(small, text, settings)))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Monthly amounts with 2% COLA\nAge,Benefit\n65,1", 'says "monthly"'),
        ("In $ billions\nAge,Benefit\n65,1", 'units.benefit = "billions"'),
        ("Age,Count,Benefit\n65-69,2,9\n70-74,2,9\n65-74,4,9", "overlaps another"),
        ("Age,Count,Benefit\n60-64,2,20\n65-69,9,99\n70-74,4,41", "varies with the count"),
        ("Age,Benefit\n65,1\nTotal records: 2", "it states 2 rows, but there are 1"),
        ("Status,Age,Benefit\nSurvivor,65,1\n,65,1", "not as that of the row above"),
        ("Age,Benefit\n70,10\n74,14\n72,24", "row 4: this may be a member"),
        ("7,65,1\nid,age,benefit\n8,65,1", "rows of numbers above the header"),
    ],
)
def test_a_census_gets_a_warning(small, text, words):
    assert words in " ".join(small.check(**census(small, text, RETIRED)).warnings)


def test_a_range_that_stops_short_of_the_members(small):
    settings = RETIRED | {"range": "A1:B2"}
    (warning,) = small.check(**census(small, "Age,Benefit\n65,1\n65,2", settings)).warnings
    assert "seems to continue in row 3" in warning
    assert not small.check(**census(small, "Age,Benefit\n65,1\nTotal,1", settings)).warnings


def test_a_title_with_a_time_a_state_and_an_amount_names_no_unit(small):
    assert small.check('"Springfield MO, 3:15 PM, limit $350,000"\n' + ACTIVE).warnings == ()


@pytest.mark.parametrize(
    ("text", "age", "service", "rate"),
    [
        ("Service,Rate\n0-1,10%\n1-2,8%\n2-3,7%\n3+,2%", 40, 2, 0.07),
        ("Service / Age,20,21\n0,0.1,0.2\n1,0.3,0.4", 21, 0, 0.2),
        (",Age,\n,20,21\n0,0.1,0.2\n1,0.3,0.4", 21, 0, 0.2),
        ("Age,%,Age,%\n20,10,21,4", 21, 0, 0.04),
        ("Age,Rate (‰)\n20,5", 20, 0, 0.005),
        (",Retirement,Termination\nAge,Rate,Rate\n20,0.3,0.1", 20, 0, 0.1),
    ],
)
def test_rates_are_read_rightly(small, text, age, service, rate):
    assert at(Reading(small).termination(small.file("t.csv", text)), age, service=service) == rate


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('Age,"Rate per 100,000"\n20,0.5', "unit is ambiguous"),
        ("Age,Male,Female\n20,0.5%,0.8", "could be a percentage or a decimal"),
        ("Age,Year 1,Year 2\n20,0.1,0.1", "there is no column rate"),
        ("Age,Years until eligibility,\n,1,2\n20,0.1,0.1", "are not ages, service or years"),
        ("Fiscal,\nYear,Rate\n2020,0.1\n2021,0.2", "an earlier row has a rate"),
        ("Age,0,1,Ultimate\n20,0.3,0.2,0.1", '"Ultimate", is not a number or a band'),
        ("Service,Male,,Age,Female\n0,0.1,,20,0.2", "more than one table, in A1:B2 and D1:E2"),
        ("Age,Rate\n20,0.1\nThereafter:,2%", "row 3: "),
        ("Age,Rate\n20,0.1\nAverage thereafter,0.2", "row 3: "),
        ("Rate,Age,Rate,Age\n0.1,20,0.3,21", "each block must start with its ages"),
        ("Age,a,Age,b\n20,0.1,21,0.3", "there is no column rate"),
        (",General,,Safety,\nAge,Male,Female,Male,Female\n20,0,0,0,0", "Give the `range`"),
    ],
)
def test_rates_are_refused(small, text, words):
    assert words in " ".join(small.faults(assumptions__termination=small.file("t.csv", text)))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Termination rates (%)\nAge;Rate\n20;0,5", 'units.rate = "percent"'),
        ("Rates by entry age\nAge,Rate\n20,0.1", "mentions age at entry"),
    ],
)
def test_rates_get_a_warning(small, text, words):
    check = small.check(assumptions__termination=small.file("t.csv", text))
    assert words in " ".join(check.warnings)


def test_a_dash_is_no_death_rate(small):
    table = small.file("q.csv", "Age,Male,Female\n59,-,0.1\n60+,0.2,0.2")
    assert at(Reading(small).mortality(table), 59) == 0.2


def test_a_workbooks_percent_format_is_a_percent_sign(small):
    rows = [["Age", "Male (%)", "Female (%)"], [20, (0.125, "0.0%"), (0.005, "0%")], [21, 10.5, 2]]
    rates = Reading(small).termination(xlsx("a.xlsx", a=rows))
    assert [at(rates, 20), at(rates, 21), at(rates, 20, FEMALE)] == [0.125, 0.105, 0.005]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Entry Age,Count,% Male,Salary\n30,5,40%,50000", "not used: % Male"),
        ("Age,Share,Pay\n30,1,4000", "pay looks monthly"),
        ("Age,Share,Pay\n30,30%,50000\n40,7%,50000\nTotal,100%,", "the rows add up to 0.37"),
        ("Age,Weight,Pay\n30,0.75,40000\n40,0.25,60000\nTotal,1,45000", None),
    ],
)
def test_entrants(small, text, words):
    check = small.check(ACTIVE, **OPEN, assumptions__entrants=small.file("e.csv", text))
    assert [words in warning for warning in check.warnings] == ([True] if words else [])


def test_plan_years_that_straddle_two(small):
    returns = small.file("r.csv", "Plan year,Return\n2026-27,10%\n2027-28,0%")
    assert small.table(experience__returns=returns)["assets"][2] == 1.1e6


def test_pandas_columns_that_arrow_cannot_hold(small):
    frame = pd.DataFrame({"age": [65], "benefit": pd.arrays.SparseArray([7.5]), "other": [1j]})
    assert small.check(census={"file": frame, **RETIRED}).table["mean_benefit"][0] == 7.5
