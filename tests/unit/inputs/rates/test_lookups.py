"""The values of each rate table that `check` shows."""

import json

from tests.support.helpers import assert_close

MEMBERS = "status,sex,age,service,pay\nactive,M,60,10,50000"


def look_up(small, key, **overrides):
    return small.check(MEMBERS, **overrides).rates.filter(key=key)


def test_a_table_by_sex_age_and_service_after_its_adjustments(small):
    rows = [
        f"{sex},{age},{service},{base + (70 - age) / 1000 + service / 10000:.4f}"
        for sex, base in (("M", 0.1), ("F", 0.2))
        for age in range(20, 61)
        for service in range(21)
    ]
    rate = {"table": small.file("t.csv", "\n".join(["sex,age,service,rate", *rows]))}
    rate["multiplier"] = 2
    rates = look_up(small, "assumptions.termination", assumptions__termination=rate)
    assert [set(rates[axis]) for axis in ("sex", "service")] == [{"male", "female"}, {0, 10, 20}]
    assert (rates["age"] - rates["service"]).min() >= 15
    for sex, age, service, value in rates["sex", "age", "service", "rate"].rows():
        base = 0.1 if sex == "male" else 0.2
        assert_close(value, 2 * (base + (70 - age) / 1000 + service / 10000))


def test_mortality_with_improvement(small):
    """UP-94 has 0.015629 for men of 65, whose Scale AA is 1.4%."""
    mortality = {"table": "UP-94", "improvement": "AA"}
    rates = look_up(small, "assumptions.mortality", assumptions__mortality=mortality)
    years, values = rates.filter(sex="male", age=65)["year", "rate"]
    assert years.to_list() == [2026, 2046]
    assert_close(values, [0.015629 * 0.986**32, 0.015629 * 0.986**52])


def test_lists_curves_and_factors_are_shown_and_single_numbers_are_not(small):
    rates = small.check(
        MEMBERS,
        assumptions__interest={"spot": [0.02, 0.03, 0.04]},
        experience__returns=[-0.1, 0.05],
        plan__early_retirement=[{"age": 63}],
        plan__early_reduction=small.file("f.csv", "years_early,factor\n0,1\n1,0.9\n2,0.8"),
    ).rates
    assert rates["key"].n_unique() == 4  # with mortality
    curve = rates.filter(key="assumptions.interest")["term", "rate"]
    assert curve.rows() == [(1, 0.02), (2, 0.03), (3, 0.04)]
    returns = rates.filter(key="experience.returns")["year", "rate"]
    assert returns.rows() == [(2026, -0.1), (2027, 0.05)]
    factors = rates.filter(key="plan.early_reduction")["years_early", "rate"]
    assert factors.rows() == [(0, 1), (1, 0.9), (2, 0.8)]


def test_tiers_that_share_a_table_are_shown_once(small):
    tiers = {"a": {"members": {"age_from": 50}}, "b": {"members": "others"}}
    table = small.file("t.csv", "tier,rate\na,0.1\nb,0.2")
    rates = small.check(MEMBERS, tiers=tiers, assumptions__termination=table).rates
    by_tier = rates.filter(key="assumptions.termination")["tiers", "rate"]
    assert by_tier.rows() == [("a", 0.1), ("b", 0.2)]
    assert rates.filter(key="assumptions.mortality")["tiers"].unique().to_list() == [None]


def test_the_command_prints_them(small, command):
    small.file("t.csv", "age,rate\n30,0.25\n31,0.125")
    arguments = ("check", "plan.toml", "--set", "assumptions.termination=t.csv")
    printed = " ".join(command(*arguments).out.split())
    assert "assumptions.termination Age 30 31 both sexes 0.250 0.125" in printed
    rows = json.loads(command(*arguments, "--json").out)["rates"]
    shown = [(row["age"], row["rate"]) for row in rows if row["key"].endswith("termination")]
    assert shown == [(30, 0.25), (31, 0.125)]


def test_a_table_by_entry_age_is_shown_by_age_and_service(small):
    table = small.file("t.csv", "entry_age,rate\n20-29,0.1\n30-49,0.05")
    rates = look_up(small, "assumptions.termination", assumptions__termination=table)
    assert set(rates["rate"]) == {0.1, 0.05}
    for age, service, rate in rates["age", "service", "rate"].rows():
        assert rate == (0.1 if age - service < 30 else 0.05)
