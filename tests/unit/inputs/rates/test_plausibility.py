"""Tables that an actuary would reject at a glance, and stylized or unusual ones that are right."""

import re

import pytest

import forecast
from tests.support.helpers import assert_close

ADULT, WORKING = range(20, 110), range(20, 65)


def table(rate, points=WORKING, heading="age,rate", end=""):
    return "\n".join([heading, *(f"{point},{rate(point):.9f}" for point in points), end])


def gompertz(age):
    """About 1% at 65 and 14% at 90, like a current table."""
    return min(0.0003 + 0.01 * 1.11 ** (age - 65), 0.5)


def life(rate):
    return table(rate, ADULT, end="110,1")


def review(small, key, text, **settings):
    """Return the warnings on a table, or raise its error."""
    rate = {"table": small.file("t.csv", text), **settings}
    overrides = {f"assumptions__{key}": rate}
    if key == "improvement":
        overrides = {"assumptions__mortality": {"table": "UP-94", key: rate}}
    if key == "early_reduction":
        overrides = {"plan__early_retirement": [{"age": 55}], f"plan__{key}": rate}
    checked = small.check("status,sex,age,service,pay\nactive,M,60,10,50000", **overrides)
    return [warning for warning in checked.warnings if "t.csv" in warning]


TURNED = "age,service,rate\n" + "\n".join(
    f"{age},{service},{rate}"
    for age, rate in (("5-10", 0.1), ("11-20", 0.2), ("21+", 0.3))
    for service in ("55-59", "60+")
)
REFUSED = [
    ("retirement", TURNED, "ages 5 to 21 and service of 55 to 60, so it is read the wrong way"),
    ("termination", TURNED, "the wrong way round"),
    ("retirement", "age,rate\n5-10,0.1\n11-20,0.2\n21+,0.3", "not those of a working life"),
    ("retirement", "age,rate\n15-17,0.1\n18+,0.3", "too young to retire"),
    ("termination", table(lambda n: 0.2 / (1 + n), range(31)), "ages 0 to 30, which are not"),
    ("termination", table(lambda n: 0.2 / (1 + n), range(9), "entry_age,rate"), "nobody is hired"),
    ("pay_increase", "age,rate\n0-4,0.06\n5-9,0.05\n10+,0.04", "head them `service`"),
    ("retirement", table(lambda n: n / 300, range(55, 71), "service,rate"), "head them `age`"),
    ("early_reduction", table(lambda n: 1 - n / 20, range(11), "age,factor"), "`years_early`"),
    ("mortality", life(lambda age: 1 - gompertz(age)), "probabilities of survival"),
    ("mortality", life(lambda age: 1 - (age / 111) ** 5), "numbers of lives"),
    ("mortality", "age,rate\n65,0.99\n66,0.98\n67,0", "probabilities of survival"),
    ("pay_increase", table(lambda age: 1.03 ** (age - 65)), "as an index of pay does"),
]


@pytest.mark.parametrize(("key", "text", "words"), REFUSED, ids=[row[2] for row in REFUSED])
def test_an_impossible_table_is_refused(small, key, text, words):
    with pytest.raises(forecast.InputError, match=re.escape(words)):
        review(small, key, text)


PERCENT = {"units": {"rate": "percent"}}
INDEX = table(lambda age: 1.03 ** (age - 20))
WARNED = [
    ("mortality", life(lambda age: gompertz(130 - age) / 10), {}, "mortality rises with age"),
    ("mortality", life(lambda age: 0.02 - age / 6000), {}, "termination or improvement"),
    ("mortality", life(lambda age: gompertz(age) / (1 + 9 * (age == 72))), {}, "at age 72, but"),
    ("mortality", life(lambda age: gompertz(age) * (age != 80)), {}, "to 0 at age 80"),
    ("mortality", life(lambda age: gompertz(age) / 100), {}, "too low"),
    ("mortality", life(lambda age: gompertz(age) / 10), {}, "too low"),
    ("mortality", life(lambda age: min(gompertz(age) * 10, 1)), {}, "too high"),
    ("mortality", life(lambda age: 1 - (1 - gompertz(age)) ** 5), {}, "abridged"),
    ("mortality", table(lambda n: 0.2 / (1 + n), range(9), "service,rate"), {}, "by service"),
    ("termination", table(gompertz), {}, "as mortality or disability does"),
    ("termination", table(lambda age: 1 - 2 / age), {}, "too high for termination"),
    ("termination", table(lambda age: 2 / age), PERCENT, "too low for termination"),
    ("disability", table(lambda age: 1 / age**1.1), {}, "as termination does"),
    ("disability", table(lambda age: gompertz(age) * 80), {}, "too high for disability"),
    ("retirement", table(lambda age: age / 300, range(55, 71)), PERCENT, "too low"),
    ("retirement", table(lambda age: 0.94 ** (65 - age), range(55, 66)), {}, "factors"),
    ("retirement", table(lambda age: age / 100, range(20, 36)), {}, "too young to retire"),
    ("retirement", "age,rate\n20-24,0.1\n25+,0.3", {}, "too young to retire"),
    # The release read these as their writers meant, so they cannot be refused.
    ("retirement", "age,rate\n25,0.5\n26,0.5\n27,1", {}, "ages 25 to 27"),
    ("termination", "age,rate\n0,0.1\n50,0.02", {"fill": "linear"}, "ages 0 to 50"),
    ("termination", "age,rate\n1,0.1\n30,0.05", {"fill": "step"}, "ages 1 to 30"),
    ("mortality", "age,rate\n60,0.95\n61,0.92\n62,0.97\n63,1", {}, "may not hold"),
    ("pay_increase", table(lambda n: 0.3 + n / 25, range(6), "service,rate"), {}, "an index"),
    ("retirement", table(lambda age: age / 200, range(5, 71)), {}, "from age 5, too young"),
    ("mortality", "age,rate\n60,0.3\n61,0.2\n62,0.1\n63,0.1\n64,1", {}, "falls from 0.3 at age 60"),
    ("pay_increase", INDEX, PERCENT, "as an index of pay does"),
    ("pay_increase", table(lambda age: 1 + 2 / age), PERCENT, "subtract 1"),
    ("pay_increase", table(lambda age: 2 / age), PERCENT, "too low for pay increases"),
    ("pay_increase", table(lambda age: 15 / age), {}, "too high for pay increases"),
    ("improvement", table(gompertz, range(20, 81)), {}, "as mortality does"),
    ("improvement", table(lambda age: 0.5 / age), PERCENT, "too low"),
    ("inflation", table(lambda n: n % 9 / 10, range(2026, 2036), "year,rate"), {}, "too high"),
    ("early_reduction", "age,factor\n55,0.3\n56,0.25\n57,0.2", {}, "give 1 minus each"),
    ("early_reduction", "years_early,factor\n0,0\n1,0.05\n2,0.1", {}, "give 1 minus each"),
]


@pytest.mark.parametrize(
    ("key", "text", "settings", "words"), WARNED, ids=[row[3] for row in WARNED]
)
def test_an_unlikely_table_gets_one_warning(small, key, text, settings, words):
    (warning,) = review(small, key, text, **settings)
    assert words in warning


SELECT = "\n".join(f"{age},0,0.1\n{age},5,{0.05 / age:.6f}" for age in range(25, 60))
RIGHT = [
    ("mortality", life(gompertz), {}),
    ("mortality", life(gompertz), {"multiplier": 10}),
    ("mortality", life(gompertz), {"multiplier": 0.01}),
    ("mortality", life(lambda age: gompertz(age) / 10), {"multiplier": 10}),
    ("mortality", life(lambda age: 1 / (111 - age)), {}),  # de Moivre
    ("mortality", life(lambda age: 0.02), {}),
    ("mortality", life(lambda age: age >= 74), {}),
    ("mortality", "age,rate\n60,0\n61,0.5\n62,0.6\n63,0.7\n64,0.8\n65,1", {}),
    ("termination", "age,service,rate\n20,0,0.1\n" + SELECT, {"fill": "step"}),
    ("termination", "age,rate\nUnder 25,0.2\n25-29,0.1\n30+,0.05", {}),
    ("termination", table(lambda age: 0.3 * 0.96**age, range(121)), {}),
    ("termination", table(lambda n: 0.6 / (1 + n), range(61), "service,rate"), {}),
    ("retirement", table(lambda n: n / 100, range(20, 41), "service,rate"), {}),
    ("retirement", "age,service,rate\n<45,20-29,0.1\n<45,30+,0.5\n45+,20-29,0.2\n45+,30+,1", {}),
    ("retirement", table(lambda age: age / 200, range(38, 61)), {}),
    ("retirement", "service,rate\n20,0.3\n25,0.2\n99,1", {"fill": "step"}),
    ("termination", table(lambda age: 0.05, range(1, 51)), {}),
    ("disability", table(gompertz), {}),
    ("pay_increase", table(lambda n: 0.03 + 0.25 / (1 + n), range(31), "service,rate"), {}),
    ("early_reduction", table(lambda age: 0.9 ** (65 - age), range(55, 66), "age,factor"), {}),
]


@pytest.mark.parametrize(("key", "text", "settings"), RIGHT, ids=[row[0] for row in RIGHT])
def test_a_sound_or_stylized_table_passes(small, key, text, settings):
    assert review(small, key, text, **settings) == []


def test_the_advice_on_units_gives_the_right_rates(small):
    small.file("t.csv", table(lambda age: gompertz(age) * 80))
    rate = {"table": "t.csv", **PERCENT}
    checked = small.check(assumptions__disability=rate)
    assert not any("t.csv" in warning for warning in checked.warnings)
    ages, rates = checked.rates.filter(key="assumptions.disability")["age", "rate"]
    assert_close(rates.round(7), [round(gompertz(age) * 0.8, 7) for age in ages])


@pytest.mark.parametrize(("male", "female", "count"), [(833, 832, 0), (832, 833, 1)])
def test_swapped_sexes(small, male, female, count):
    mortality = {"male": f"soa:{male}", "female": f"soa:{female}"}
    checked = small.check(
        "status,sex,age,benefit\nretired,M,70,9000", assumptions__mortality=mortality
    )
    assert sum("not swapped" in warning for warning in checked.warnings) == count
