"""Bad input gets one message with the file, the row or key, and how to fix it, and exits 2."""

from pathlib import Path

import pytest

from tests.support.helpers import SMALL_PLAN

HEADER = "status,age,service,pay\n"
GOOD = "active,40,5,1000\n"
OPEN = ["assumptions.headcount_growth=0", "assumptions.entrants=e.csv", "assumptions.wage_growth=0"]
TURNOVER = ["assumptions.termination=t.csv"]


@pytest.fixture
def refused(small, command):
    """Run well and then badly, check that the first results are intact, and return the message."""

    def run(files=None, overrides=()):
        assert command("run", "plan.toml").code == 0
        before = {path: path.read_bytes() for path in Path("outputs/plan").iterdir()}
        for name, content in (files or {}).items():
            small.file(name, content)
        ran = command("run", "plan.toml", *(f"--set={override}" for override in overrides))
        assert (ran.code, ran.out, len(ran.err.splitlines())) == (2, "", 1)
        assert {path: path.read_bytes() for path in Path("outputs/plan").iterdir()} == before
        return ran.err

    return run


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("interest", "intrest", "assumptions.intrest: unknown key. Did you mean interest?"),
        ("[funding]", "[fundng]", "fundng: unknown key. Did you mean funding?"),
        ("{ age", "{ aeg", "plan.normal_retirement[1].aeg: unknown key. Did you mean age?"),
        ("amount = 100", "interest = 0.1", "It belongs under [assumptions]"),
        ("amount = 100", "years = 3", "It belongs at the top of the file"),
        ("interest = 0.0", "interest = 7", "for 7%, write 0.07"),
        ("interest = 0.0", 'interest = "7%"', "Write 0.07, without quotes"),
        ("interest = 0.0", "interest = 7%", "line 13"),
        ("interest = 0.0", "interest = nan", "assumptions.interest: nan is not a number"),
        ("interest = 0.0", "interest = true", "is not a number"),
        ("interest = 0.0", "interest = []", "the list is empty"),
        ("interest = 0.0", "", "assumptions.interest: this key is missing"),
        ("pay_increase = 0.0", "pay_increase = [0.03, 4]", "for 4%, write 0.04"),
        (
            "pay_increase = 0.0",
            "",
            "assumptions.pay_increase: this key sets the growth of members' pay",
        ),
        ("rate = 0.0", "rate = 12", "funding.rate: 12 is not"),
        ("rate = 0.0", "", 'funding.rate: method = "fixed_rate" needs this key'),
        ('mortality = "mortality.csv"', "", "assumptions.mortality: this key has no default"),
        ('"mortality.csv"', '{ male = "soa:809" }', "mortality.female: this key is missing"),
        ('"mortality.csv"', '"soa:999999"', 'no table "soa:999999"'),
        ('"mortality.csv"', '"soa:924"', "Projection Scale"),
        ('"mortality.csv"', '"soa:3123"', "not a single table"),
        ('"mortality.csv"', '"soa:3532"', "stops at age 80 on a rate below 1"),
        ('headcount_growth = "closed"', "", "headcount_growth: this key has no default"),
        (
            '"census.csv"',
            '"cencus.csv"',
            "census: there is no file cencus.csv. Did you mean census",
        ),
        ('"census.csv"', '"."', "cannot be read"),
        (
            '"flat"',
            '"final"',
            "Choose 'final_average', 'career_average', 'flat', 'fixed' or 'cash_b",
        ),
        ("{ age = 65 }", "{}", "the rule is empty"),
        ("years = 5", "years = 2.5", "years: 2.5 is not a whole number"),
        ("years = 5", "years = 100000", "at most 500"),
        ("2026-01-01", '"1/2/2026"', "Write it as 2026-01-01"),
        ("format = 1", "format = 2", "Upgrade"),
        ("format = 1", 'format = 1\nprojection = "f.csv"', "Keep one of the two"),
        ("format = 1", 'extends = "nowhere.toml"', "extends: there is no file nowhere.toml"),
    ],
)
def test_a_bad_scenario(refused, old, new, words):
    message = refused({"plan.toml": SMALL_PLAN.replace(old, new)})
    assert message.startswith("Error: plan.toml: ")
    assert words in message


def test_a_loop_of_extends(refused):
    message = refused({"plan.toml": 'extends = "a.toml"', "a.toml": 'extends = "./plan.toml"'})
    assert "a.toml: extends: these files form a loop: plan.toml -> a.toml -> plan.toml" in message


def test_a_bad_key_is_traced_to_the_file_that_set_it(refused):
    base = SMALL_PLAN.replace("interest = 0.0", "interest = 6")
    message = refused({"plan.toml": 'extends = "base.toml"\nplan.amount = 1', "base.toml": base})
    assert "base.toml: assumptions.interest" in message


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("years", "write it as key=value"),
        ("plan.cola=[0.1,", "Close every bracket"),
        ("plan.normal_retirement.0.age=60", "Set a whole list"),
        ("experience.returns=-20", "for -20%, write -0.2"),
        ("assumptions.termination={male=5,female=0.1}", "for 5%, write 0.05"),
        ("assumptions.mortality=833", 'write "soa:833"'),
        ("experience.termination.male=0.1", "--set experience.termination.female: this key is"),
        ("assumptions.exits=mid", "Choose 'start', 'middle' or 'end'"),
        ("funding.minimum_rate=5", "for 5%, write 0.05"),
    ],
)
def test_a_bad_override(refused, override, words):
    assert words in refused(overrides=[override])


@pytest.mark.parametrize(
    ("census", "words"),
    [
        (HEADER + GOOD + "active,40,5,-1000", ", row 3: pay -1000 is negative"),
        (HEADER + GOOD + "\n\nactive,30,25,1000", ", row 5: service of 25 years at age 30 is long"),
        (HEADER + GOOD + "active,40,5,tbd", ', row 3: pay "tbd" is not a number'),
        (HEADER + GOOD + "active,40,5,n/a", ", row 3: pay is blank"),
        (HEADER + "active,40,5,inf", ', row 2: pay "inf" is not a number'),
        (HEADER + 'active,40,5,"52,00"', ', row 2: pay "52,00" is not a number'),
        (HEADER + GOOD + "active,40,5,52,000", ", row 3: it has a value past the last heading"),
        (HEADER[:-1] + ",\nactive,40,5,52,000", ", row 2: it has a value past the last heading"),
        (HEADER + GOOD + 'active,40,5,"52\n' + GOOD, ", row 3: a quote is not closed"),
        (HEADER + GOOD + "active,40,5,", ", row 3: pay is blank"),
        (HEADER + "active,,5,1000\n" * 9, "Also rows 3, 4, 5 and 5 more."),
        (HEADER + "active,1980,5,1000", ", row 2: age 1980 is too high"),
        (HEADER + "activ,40,5,1000", ', row 2: status "activ" is not known. Use active,'),
        (HEADER + "retired,70,,", ": there is no column benefit"),
        (
            "status,age,servise,pay\n" + GOOD,
            "no column service, and an active member needs service",
        ),
        ("status,age,pay,pay\n" + GOOD, ": two columns could be the pay"),
        ("status;age;service;pay\nactive;40;5;52.000", "decimal mark or a thousands separator"),
        ("status,birth_date,benefit\nretired,01/02/1950,1", "could be day first or month first"),
        ("status,birth_date,benefit\nretired,1950-02-30,1", "is not a date"),
        ("status,birth_date,benefit\nretired,50-02-13,1", "is not a date"),
        ("status,birth_date,benefit\nretired,2050-01-01,1", "gives no possible age"),
        ("status,age,hire_date,pay\nactive,40,2026-01-02,1", "after the valuation date"),
        (HEADER, ": there are no rows below the header"),
        ("", ": no header row was found"),
        (b"PK\x03\x04\x14\x00\x06\x00", "this workbook is damaged"),
    ],
)
def test_a_bad_census(refused, census, words):
    message = refused({"census.csv": census})
    assert message.startswith("Error: census.csv")
    assert words in message


def test_sex_is_needed_where_rates_differ_by_it(refused):
    message = refused(overrides=["assumptions.termination={male=0.1,female=0.2}"])
    assert "census.csv: there is no column sex, and the rates differ by sex" in message


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("age,rate\n30,0.1\n32,0.1", "a gap: there is no rate for age 31"),
        ("age,service,rate\n30,0,0\n31,1,0\n32,0,0", "no rate for age 31, service 0"),
        ("age,service,rate\n30,0,0\n35,5,0", "a gap"),
        ("age,sex,rate\n30,M,0\n30,F,0\n32,F,0", "no rate for age 31 (female)"),
        ("age,sex,rate\n30,M,0", "no rates for one sex (female)"),
        ("age,rate\n30,0.1\n31,", "row 3: rate is blank"),
        ("age,rate\n30,0.1\n31,12", "row 3: rate 12 is not between 0 and 1. Rates are decimals"),
        ("age,rate\n30,0.1\n30,0.2", "row 3: an earlier row has the same age"),
        ("age,rate\n30.5,0.1", "row 2: age 30.5 is not a whole number"),
        ("year,rate\n1,0.1", "row 2: year 1 is not a whole number from 1800"),
        ("age,px\n30,0.1", "there is no column rate"),
    ],
)
def test_a_bad_rate_table(refused, table, words):
    message = refused({"t.csv": table}, TURNOVER)
    assert message.startswith("Error: t.csv")
    assert words in message


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("age,share\n30,1", "there is no column pay"),
        ("age,share,pay\n65,1,100", "row 2: age 65 is not below the retirement_age"),
        ("age,share,pay\n30,0,100", "share is 0 for every entrant"),
        ("year,age,share,pay\n2027,30,1,1\n2029,30,1,1", "no entrants for 2028"),
        ("year,age,share,pay\n2030,30,1,1", "no entrants for 2027"),
    ],
)
def test_a_bad_table_of_entrants(refused, table, words):
    message = refused({"e.csv": table}, OPEN)
    assert message.startswith("Error: e.csv")
    assert words in message


def test_entrants_pay_needs_wage_growth(refused):
    message = refused({"e.csv": "age,share,pay\n30,1,1"}, OPEN[:2])
    assert "assumptions.wage_growth: this key sets the growth of new entrants' pay" in message


@pytest.mark.parametrize(
    ("table", "override", "words"),
    [
        ("2026,1,1\n2028,1,1", "years=0", "f.csv: there is no row for 2027"),
        ("2027,1,1", "years=0", "f.csv: there is no row for 2026"),
        ("2026,1,1\n2026,1,1", "years=0", "f.csv, row 3: year 2026 is also on an earlier row"),
        ("2026,1,1\n2027,,1", "years=1", "f.csv: payroll is needed up to 2027"),
        ("2026,1,1", "funding.base=members", "f.csv: there is no column actives"),
        ("2026,1,1", "experience.termination=0.1", "only the returns can depart"),
    ],
)
def test_a_bad_projection(refused, table, override, words):
    files = {"f.csv": "year,payroll,benefits\n" + table}
    assert words in refused(files, ["projection=f.csv", override])
