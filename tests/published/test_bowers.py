"""The continuous model. Numbers are the equations of Bowers, Hickman and Nesbitt (1976)."""

import dataclasses
import math
import re
from itertools import pairwise
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import forecast
from tests.published import bowers
from tests.published.bowers import (
    CAREER,
    ENTRY,
    EXIT,
    GROWTH,
    INCREASE,
    INTEREST,
    NEW_PENSIONS,
    RETIREMENT,
    TOLERANCE,
    annuity,
    gap,
    life_annuity,
    plain,
)

MANUAL = Path(__file__).parents[2] / "docs" / "continuous.md"
NEW_VALUE = NEW_PENSIONS * life_annuity(INTEREST)
NET = INTEREST - GROWTH


@pytest.fixture(scope="module")
def gaps():
    return {label: (found, allowed) for label, found, allowed in bowers.gaps()}


@pytest.mark.parametrize("identity", bowers.IDENTITIES)
def test_equation(gaps, identity):
    found, allowed = gaps[identity]
    assert found <= allowed


def test_26_and_33_with_jumps_at_random_places():
    random = np.random.default_rng(1976)
    cuts, levels = np.sort(random.uniform(-30, -1, 4)), [*random.uniform(0, 2, 4), 1]
    ages, shares = random.uniform(ENTRY, RETIREMENT, 5), random.dirichlet(np.ones(5))
    model = plain(
        lambda age: shares[ages <= age].sum(),
        member_index=lambda time: levels[np.searchsorted(cuts, time)],
    )
    force, time = GROWTH + EXIT - INCREASE, -7.7
    since = [annuity(years, force) for years in (time - np.array([-99, *cuts, 99])).clip(0, 35)]
    outgo = sum(level * (a - b) for level, (a, b) in zip(levels, pairwise(since), strict=True))
    waits = RETIREMENT - ages
    cohorts = np.array(levels)[np.searchsorted(cuts, time + waits)]
    table = model.values(time) / math.exp(GROWTH * time)
    assert gap(table["benefits"], NEW_PENSIONS * outgo) < TOLERANCE
    cost = NEW_VALUE * (cohorts * shares * np.exp(-NET * waits)).sum()
    assert gap(table["normal_cost"], cost) < TOLERANCE


@pytest.mark.parametrize("age", [40 + 1e-6, 41 - 1e-6])
def test_33_sees_a_jump_that_no_gauss_node_straddles(age):
    cost = plain(lambda x: x >= age).values(0)["normal_cost"]
    assert gap(cost, NEW_VALUE * math.exp(-NET * (RETIREMENT - age))) < TOLERANCE


def test_87_with_an_unbounded_density():
    table = plain(lambda age: math.sqrt((age - ENTRY) / CAREER)).values(0)
    assert gap(table["normal_cost"] + NET * table["liability"], table["benefits"]) < TOLERANCE


def test_26_with_de_moivres_law_and_fractional_ages():
    table = forecast.ContinuousModel(
        entry_age=22.4,
        retirement_age=62.7,
        last_age=100.5,
        survivorship=lambda age: max(93.3 - age, 0),
        force_of_interest=0,
        pension_share=0.5,
        accrual="unit_credit",
    ).values(0)
    assert gap(table["payroll"], (70.9**2 - 30.6**2) / 2) < TOLERANCE
    assert gap(table["benefits"], 0.5 * 30.6**2 / 2) < TOLERANCE
    assert gap(table["liability_retired"], 0.5 * 30.6**3 / 6) < TOLERANCE
    assert gap(table["liability_active"], 0.5 * 30.6**2 / 2 * 40.3 / 2) < TOLERANCE


def test_71_to_73_as_functions_are_the_forces():
    indexed = plain(
        bowers.stepped,
        force_of_member_growth=0,
        force_of_pay_growth=0,
        force_of_pension_increase=0,
        member_index=lambda time: math.exp(bowers.MEMBERS * time),
        pay_index=lambda time: math.exp(bowers.PAY * time),
        pension_index=lambda age: math.exp(INCREASE * (age - RETIREMENT)),
    )
    times = [9.3, -4, 300, 1]
    assert gap(indexed.values(times), plain(bowers.stepped).values(times)) < TOLERANCE


def test_entry_age_cost_is_a_level_share_of_steadily_growing_pay():
    table = plain(member_index=lambda time: 1 + max(time, 0) / 10).values([0, 20])
    rate = bowers.SHARE * life_annuity(INTEREST) / bowers.accumulated_pay(INTEREST - bowers.PAY)
    assert gap(table["normal_cost"] / table["payroll"], rate) < TOLERANCE


def test_an_immature_group_starts_with_no_pensioners():
    model = plain("terminal", member_index=lambda time: 0 if time < 0 else 1)
    before, opening, later = model.values([-1, 0, 4.2]).iter_rows(named=True)
    assert (before["normal_cost"], before["mean_temporary_annuity"]) == (0, None)
    assert opening["benefits"] == opening["liability"] == 0
    assert gap(opening["normal_cost"], NEW_VALUE) < TOLERANCE
    outgo = NEW_PENSIONS * math.exp(4.2 * GROWTH) * annuity(4.2, GROWTH + EXIT - INCREASE)
    assert gap(later["benefits"], outgo) < TOLERANCE


@pytest.mark.parametrize("force", [INTEREST, 0])
def test_65_amortization_ends_on_time(force):
    model = plain(force_of_interest=force)
    fund = model.fund(
        [0, 1, 2.4, 4], assets=1e8, contributions="normal_cost", amortization_years=2.4
    )
    debt = fund["liability"][0] - 1e8
    payment = debt / annuity(2.4, force)
    close = {"abs": TOLERANCE * debt}
    assert list(fund["unfunded"]) == pytest.approx(
        [debt, payment * annuity(1.4, force), 0, 0], **close
    )
    extra = fund["contributions"] - fund["normal_cost"]
    assert list(extra) == pytest.approx([payment, payment, 0, 0], **close)


def test_52_with_contributions_that_jump():
    fund = plain().fund(3, assets=1e9, contributions=lambda time, _: 2e8 if time < 1.37 else 0)
    outgo = NEW_PENSIONS * life_annuity(GROWTH) * annuity(3, NET)
    expected = (1e9 + 2e8 * annuity(1.37, INTEREST) - outgo) * math.exp(3 * INTEREST)
    assert gap(fund["assets"], expected) < TOLERANCE


def test_52_with_contributions_that_depend_on_the_fund():
    """Paying the outgo leaves the logistic equation."""
    outgo = NEW_PENSIONS * life_annuity(GROWTH)

    def contributions(time, assets):
        return outgo * math.exp(GROWTH * time) + 0.94 * assets - assets**2 / 1e9

    fund = plain().fund([5, 0.5], assets=1e8, contributions=contributions)
    assert gap(fund["assets"], 1e9 / (1 + 9 * np.exp([-5, -0.5]))) < TOLERANCE


def test_58_funds_a_closed_group_by_its_last_retirement():
    fund = plain(member_index=lambda time: time < 1).fund([2], assets=0, contributions="aggregate")
    assert gap(fund["assets"], fund["pv_benefits"]) < TOLERANCE
    assert fund["contributions"][0] == 0


def test_58_follows_the_normal_cost_from_the_first_entrant():
    model = plain(member_index=lambda time: time >= CAREER)
    fund = model.fund([1, 2], assets=0, contributions="aggregate")
    assert gap(fund["contributions"], fund["normal_cost"]) < TOLERANCE


def test_pay_as_you_go_holds_nothing():
    fund = plain("pay_as_you_go").fund(
        [0, 2], assets=0, contributions="normal_cost", amortization_years=10
    )
    assert list(fund["assets"]) == list(fund["liability"]) == [0, 0]
    assert list(fund["contributions"]) == list(fund["benefits"])


@pytest.mark.parametrize("times", [2, [2], range(2, 3), np.array(2), np.array([2]), pl.Series([2])])
def test_times_in_any_form(times):
    assert plain().values(times).equals(plain().values([2.0]))


def test_replace_makes_a_new_model():
    changed = dataclasses.replace(plain(), accrual="terminal")
    assert changed.values(0).equals(plain("terminal").values(0))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"entry_age": 65}, "each above the one before"),
        ({"last_age": math.inf}, "last_age: inf is not a finite number"),
        ({"force_of_interest": 6}, "force_of_interest: .* write 0.06"),
        ({"force_of_interest": math.nan}, "force_of_interest: nan"),
        ({"force_of_pay_growth": "3%"}, "force_of_pay_growth: '3%'"),
        ({"force_of_pay_growth": math.exp}, "give the level as pay_index"),
        ({"pension_share": 60}, "pension_share: .* write 0.6"),
        ({"accrual": "entry age"}, 'Did you mean "entry_age"'),
        ({"accrual": lambda age: age - ENTRY}, r"accrual\(.* from 0 to 1"),
        ({"accrual": lambda age: (age - 40) / 25}, r"accrual\(.* 0 or more"),
        ({"accrual": lambda age: age / 70}, r"accrual\(65\) .* must be 1"),
        ({"accrual": lambda age: age / 65 - 1e-4 * (40 <= age < 50)}, "accrual falls near age 40"),
        ({"accrual": lambda age: math.floor(age * 1e5) / 65e5}, "accrual is too rough"),
        ({"survivorship": None}, "survivorship is None"),
        ({"survivorship": lambda age: 0.0005 * 1.09**age}, "survivorship rises"),
        ({"survivorship": lambda age: max(60 - age, 0)}, r"survivorship\(65\) is 0"),
        ({"survivorship": lambda age: 1 if age < 90 else math.nan}, r"survivorship\(90.* is nan"),
        ({"survivorship": lambda age: [1][int(age) // 90]}, "survivorship.* IndexError"),
        ({"pay_scale": lambda age: age < RETIREMENT}, r"pay_scale\(65\) is 0"),
        ({"pay_index": 0.03}, "pay_index is 0.03. Give a function"),
        ({"pay_index": lambda time: 0.03}, "pay_index.* not a rate of growth"),
        ({"member_index": lambda time: 0.01}, "member_index.* not a rate of growth"),
        ({"pension_index": lambda age: 1.02**age}, r"pension_index\(65\)"),
    ],
)
def test_bad_models_are_refused(changes, message):
    with pytest.raises(forecast.InputError, match=message):
        plain(**changes)


@pytest.mark.parametrize(
    ("model", "changes", "message"),
    [
        ({"accrual": "initial"}, {}, "funds nothing in them"),
        ({"accrual": "pay_as_you_go"}, {}, "funds nothing in them"),
        ({"accrual": lambda age: 1}, {}, "funds nothing in them"),
        ({"member_index": lambda time: time < 0}, {}, "no member with normal costs"),
        ({"member_index": lambda time: 1 - time / 20}, {}, "member_index.* 0 or more"),
        ({"force_of_pay_growth": 0.9}, {"times": 1000}, "too large"),
        ({}, {"times": []}, "times is empty"),
        ({}, {"times": [2030]}, "not calendar years"),
        ({}, {"times": [-1]}, "before the fund opens"),
        ({}, {"times": [math.nan]}, "times: nan"),
        ({}, {"assets": math.nan}, "assets: nan"),
        ({}, {"contributions": "agregate"}, 'Did you mean "aggregate"'),
        ({}, {"contributions": "normal_cost"}, "amortization_years is None"),
        ({}, {"contributions": "normal_cost", "initial_liability": 1}, "initial_liability has no"),
        ({}, {"amortization_years": 20}, "amortization_years has no effect"),
        ({}, {"initial_liability": 1, "amortization_years": 0}, "amortization_years is 0"),
        ({}, {"contributions": lambda time, assets: None}, r"contributions\(.* TypeError"),
        ({}, {"contributions": lambda time, assets: 1e9 * (assets < 1e8)}, "back and forth"),
    ],
)
def test_bad_funding_is_refused(model, changes, message):
    with pytest.raises(forecast.InputError, match=message):
        plain(**model).fund(**{"times": 1, "assets": 0, "contributions": "aggregate", **changes})


def test_a_path_that_rounding_would_swamp_is_refused():
    model = plain(force_of_interest=0.9, force_of_member_growth=0, force_of_pay_growth=0)
    row = model.values(0).row(0, named=True)
    with pytest.raises(forecast.InputError, match="interest on rounding errors"):
        model.fund(25, assets=row["liability"], contributions=lambda *_: row["normal_cost"])


def test_the_manuals_example_prints_what_it_shows(capsys):
    page = MANUAL.read_text(encoding="utf-8")
    (code,) = re.findall(r"```python\n(.+?)```", page, re.DOTALL)
    exec(code, {})
    assert f"```text\n{capsys.readouterr().out}```" in page


def test_the_names_are_pinned_and_documented():
    columns = plain().fund(0, assets=0, contributions="aggregate").columns
    assert " ".join(columns) == (
        "time payroll benefits pv_benefits pv_benefits_active pv_benefits_retired normal_cost "
        "pv_normal_costs liability liability_active liability_retired mean_temporary_annuity "
        "assets contributions unfunded"
    )
    arguments = [field.name for field in dataclasses.fields(plain()) if field.init]
    documented = re.findall(r"`([a-z_]+)`", MANUAL.read_text(encoding="utf-8"))
    assert {*columns, *arguments} <= set(documented)
