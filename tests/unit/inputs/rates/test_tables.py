"""Rate tables with gaps, tiers and countdowns; early retirement factors; spot curves."""

import re

import pytest

import forecast
from forecast.core.enums import Status
from forecast.scenario.schema.origin import Origin
from forecast.scenario.schema.rates import Filled
from forecast.scenario.schema.values import GROWTH, PROBABILITY
from tests.support.helpers import assert_close
from tests.support.rate_reading import Reading, at

COUNTDOWN = {"countdown": "years_to_retirement"}


@pytest.fixture
def read(small):
    return Reading(small)


@pytest.mark.parametrize(
    ("fill", "middle"), [("step", 0.01), ("linear", 0.025), ("geometric", 0.02)]
)
def test_fill_by_age_service_and_year(read, fill, middle):
    def filled(column, first):
        text = f"{column},rate\n{first + 10},0.04\n{first},0.01"
        return {"table": read.file(f"{column}.csv", text), "fill": fill}

    expected = [0.01, 0.01, middle, 0.04, 0.04]
    by_age, by_service = (read.termination(filled(column, 40)) for column in ("age", "service"))
    assert_close([at(by_age, age) for age in range(35, 60, 5)], expected)
    assert_close([at(by_service, 70, service=years) for years in range(35, 60, 5)], expected)
    by_year = read.reader.read_yearly_rate("", read.rate("inflation", filled("year", 2031)), GROWTH)
    assert_close(by_year.by_year(0, 21)[::5], expected)


def test_fill_by_age_and_service_with_a_corner_and_a_cell_left_out(read):
    rows = "20,0,0.2\n30,0,0.1\n30,10,0.06\n40,0,0.08\n50,0,0.04\n50,10,0.02"
    read.file("t.csv", "age,service,rate\n" + rows)
    rates = read.termination({"table": "t.csv", "fill": "linear"})
    cells = [(25, 0), (30, 5), (25, 5), (40, 10), (45, 5)]
    assert_close([at(rates, x, service=s) for x, s in cells], [0.15, 0.08, 0.14, 0.04, 0.045])


def test_each_tier_reads_its_own_rows_and_shares_the_rest(read):
    read.file("t.csv", "tier,age,rate\nOld,30,0.1\nnew,30,0.2\nNEW,31,0.3\nnwe,32,0.4")
    assert [at(read.termination("t.csv", tier), 40) for tier in ("old", "New")] == [0.1, 0.3]
    assert read.termination("t.csv", "old") is read.termination("t.csv", "OLD")
    rate = read.rate("mortality", {"table": "Pri-2012", "improvement": 0.01})
    old, new = (read.reader.for_tier(tier, Origin()) for tier in ("old", "new"))
    assert old.read_mortality("a", rate, Status.DISABLED, 65) is new.read_mortality(
        "b", rate, Status.DISABLED, 70
    )
    read.reader.warn_of_unknown_tiers(["Old", "New"])
    assert read.diagnostics.warnings == [
        "t.csv: the plan has no tier nwe, so those rows are not used."
    ]


def test_a_rate_for_any_status(read):
    rate = read.rate("termination", {"active": 0.1, "retired": 0.2})
    assert at(read.reader.read_status_rate("", rate, PROBABILITY, Status.DISABLED), 130) == 0.2
    assert not read.reader.read_status_rate("", None, PROBABILITY, Status.DISABLED).values.any()


def test_termination_by_years_to_retirement(read):
    read.file("t.csv", "years_to_retirement,rate\n1,0.01\n2,0.02")
    rates = read.termination({"male": "t.csv", "female": 0.5}, **COUNTDOWN)
    assert rates.counts_down
    assert [at(rates, years) for years in range(4)] == [0.01, 0.01, 0.02, 0.02]
    assert not read.termination("mortality.csv", **COUNTDOWN).counts_down


def test_early_retirement_factors(read):
    read.file("age.csv", "age,service,factor\n55,20,0.9\n55,21,0.92\n56,20,0.94\n56,21,1")
    factors = read.reader.read_early_factors("", "age.csv")
    assert (at(factors, 55, service=21), factors.counts_down) == (0.92, False)
    read.file("early.csv", "years_early,factor\n0,1\n10,0.5")
    factors = read.reader.read_early_factors("", Filled(table="early.csv", fill="linear"))
    assert (at(factors, 4), factors.counts_down) == (0.8, True)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("age,sex,factor\n55,M,1", "cannot be by sex"),
        ("year,factor\n2026,1", "cannot be by year"),
        ("age,factor\n55,43", "write 0.43"),
        ("age,rate\n55,0.5", "there is no column factor"),
    ],
)
def test_a_bad_table_of_factors(read, table, words):
    with pytest.raises(forecast.InputError, match=words):
        read.reader.read_early_factors("", read.file("f.csv", table))


@pytest.mark.parametrize(
    ("table", "written", "options", "words"),
    [
        ("age,rate\n30,0.1\n35,0", {}, {}, "close the gaps with { table = ..., fill = ... }"),
        ("age,rate\n30,0.1\n35,0", {"fill": "geometric"}, {}, "above 0 on each side of age 31"),
        ("rate\n0.1", {"fill": "spline"}, {}, "Choose 'step', 'linear' or 'geometric'"),
        ("rate\n0.1", {"improvement": 0.01}, {}, "only mortality can have improvement"),
        ("rate\n0.1", {"table": "UP-94"}, {}, "is a mortality table"),
        ("tier,rate\na,0.1", {}, {"tier": "B"}, 'no rows for the tier "B", only for a'),
        ("tier,rate\na,0.1", {}, {}, "has no tiers"),
        ("years_to_retirement,rate\n1,0.1", {}, {}, "cannot be by years_to_retirement"),
        ("years_to_retirement,age,rate\n1,30,0.1", {}, COUNTDOWN, "in place of age"),
        ("years_to_retirement,rate\n1,0.1", {"setback": 1}, COUNTDOWN, "no age to set back"),
        (
            "years_to_retirement,rate\n1,0.1",
            {"table": None, "male": "t.csv", "female": "mortality.csv"},
            COUNTDOWN,
            "mortality.csv by age",
        ),
        (
            "years_to_retirement,service,rate\n1,0,0.2\n1,1,0.1\n2,1,0.1",
            {},
            COUNTDOWN,
            "no rate for years_to_retirement 2, service 0",
        ),
    ],
)
def test_a_bad_table(read, table, written, options, words):
    with pytest.raises(forecast.InputError, match=re.escape(words)):
        read.termination({"table": read.file("t.csv", table)} | written, **options)


@pytest.mark.parametrize("curve", [[0.02, 0.03, 0.04], "curve.csv"])
def test_a_spot_curve_discounts_each_payment_at_its_own_rate(small, command, curve):
    small.file("curve.csv", "term,rate\n1,0.02\n3,0.04")
    interest = {"spot": curve, "fill": "linear"}
    for age, value in [(64, 1.02**-1 + 1.03**-2), (62, 1.04**-3 + 1.04**-4)]:
        result = small.run(f"status,age,benefit\ndeferred,{age},1", assumptions__interest=interest)
        assert_close(result.table["pv_benefits"][0], value)
        assert_close(result.table["gain"], 0, 1e6)
    assert command("run", "plan.toml", "--set", "assumptions.interest.spot=[0.02, 0.03]").code == 0


@pytest.mark.parametrize(
    ("interest", "words"),
    [
        ({"spot": [4, 5]}, "write 0.04"),
        ({"spot": 0.04}, "is not a list"),
        ({"sopt": [0.04]}, "Did you mean spot?"),
        ({"spot": [0.04] * 29 + [0.09]}, "terms 29 and 30"),
        ({"spot": "gap.csv"}, "no rate for term 2"),
        ({"spot": "mortality.csv"}, "cannot be by age"),
    ],
)
def test_a_bad_spot_curve(small, interest, words):
    small.file("gap.csv", "term,rate\n1,0.02\n3,0.04")
    with pytest.raises(forecast.InputError, match=re.escape(words)):
        small.run(assumptions__interest=interest)
