"""Each trial is the forecast that `run` gives on its path."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import forecast
from forecast.analysis.simulation.trials import build_trial_runner
from forecast.analysis.study import Study
from forecast.inputs.fund.returns import Paths
from forecast.projection.cola_vintages import Vintages
from forecast.projection.engine import Engine
from tests.support.helpers import OUTSIDE, SCHNITZER, assert_close, dotted
from tests.support.random_plans import METHODS, random_policy, with_slow_growth
from tests.support.rich_plans import rich_plan, with_events
from tests.support.simulating import assert_trial_is, build_paths, mix

YEARS = 4
FOLLOWS = {"experience__pay_follows_inflation": 0.8}


def case_for(seed, method):
    case = with_slow_growth(replace(rich_plan(seed, 6, seed % 3 == 0), years=YEARS), 0.01)
    return random_policy(case, method, seed, interference=True)


def with_only_colas(case, seed):
    case.plan.pop("maximum_pension", None)
    case.plan |= {"cola": "inflation", "cola_cap": 0.07, "cola_floor": -0.01, "cola_share": 0.9}
    case.plan["cola_type"] = ("compound", "simple")[seed % 2]
    return case


def replays(case, folder, seed, **overrides):
    draw = np.random.default_rng(seed)
    returns = draw.uniform(-0.3, 0.4, (2, YEARS + 1)).tolist()
    inflation = draw.uniform(-0.03, 0.1, (2, YEARS + 1)).tolist()
    scenario = case.scenario(folder, **overrides)
    simulation = forecast.simulate(scenario, paths=build_paths(returns, inflation))
    path = {"experience__returns": returns[1], "experience__inflation": inflation[1]}
    assert_trial_is(simulation, 2, case.run(folder, **overrides, **path))
    return scenario


# Target, terminal, entry age, individual level, frozen initial and complete.
@pytest.mark.parametrize("seed", [0, 2, 5, 6, 9, 11])
def test_a_path_that_moves_colas_is_the_forecast_with_that_experience(seed, tmp_path):
    replays(with_only_colas(case_for(seed, METHODS[seed]), seed), tmp_path, seed)


@pytest.mark.parametrize("seed", range(3))
def test_so_is_one_that_moves_pay_and_limits_through_events(seed, tmp_path):
    case = with_events(case_for(20 + seed, METHODS[5 * seed % 14]), seed, foreseen=seed % 2 == 0)
    case.plan["pay_cap"] = {"amount": 5e4, "growth": "inflation"}
    replays(case, tmp_path, seed, **FOLLOWS)


def test_tiers_can_have_colas_of_their_own(tmp_path):
    case = with_only_colas(case_for(1, "target"), 0)
    case.census = [row | {"tier": "abc"[number % 3]} for number, row in enumerate(case.census)]
    for row in case.assumptions["entrants"]:
        row["tier"] = "b"
    case.tiers = {
        "a": {},
        "b": {"plan": {"cola_type": "simple", "cola_share": 0.5}},
        "c": {"plan": {"cola": 0.01}},
    }
    work = build_trial_runner(Study(replays(case, tmp_path, 1), "simulate"), has_inflation=True)
    assert isinstance(work.group, Vintages)
    paths = Paths(np.array([1]), dict.fromkeys(("return", "inflation"), np.full((1, 5), 0.05)))
    sent = pickle.loads(pickle.dumps(work))
    assert (sent(paths, bool)["assets"] == work(paths, bool)["assets"]).all()


@pytest.mark.parametrize("name", ["closed", "growing"])
def test_with_no_volatility_a_simulation_is_the_forecast(name):
    classes = {
        "stocks": {"weight": 0.25, "expected_return": 0.09, "volatility": 0},
        "bonds": {"weight": 0.75, "expected_return": 0.05, "volatility": 0},
    }
    keys = {"years": 6, "assumptions__inflation": [0.04, 0.02], "plan__cola": "inflation"}
    keys |= {"portfolio__classes": classes, **FOLLOWS}
    keys["simulation__inflation"] = {"volatility": 0, "persistence": 0.5}
    scenario = forecast.load(SCHNITZER / f"{name}.toml", dotted(keys))
    simulation, result = forecast.simulate(scenario, 2), forecast.run(scenario)
    assert_trial_is(simulation, 2, result)
    assert_close(simulation.table.filter(percentile=5)["assets"], result.table["assets"])


@pytest.mark.skipif(not OUTSIDE.is_dir(), reason="../shared/outside is absent")
def test_a_replay_of_the_seventies_is_the_forecast_with_that_experience():
    rows = np.loadtxt(OUTSIDE / "us_returns.csv", delimiter=",", skiprows=1)
    _, stocks, bonds, _, _, prices = rows[rows[:, 0] >= 1973][:9].T
    keys = {"years": 8, "assumptions__inflation": 0.03, "plan__cola": "inflation", **FOLLOWS}
    history = {
        "portfolio__classes": {"stocks": {"weight": 0.6}, "bonds": {"weight": 0.4}},
        "simulation__history__file": OUTSIDE / "us_returns.csv",
        "simulation__history__columns": {"bonds": "treasury_10y"},
        "simulation__sampling": "replay",
    }
    path = {"experience__returns": list(0.6 * stocks + 0.4 * bonds)}
    path["experience__inflation"] = list(prices)
    plan = SCHNITZER / "constant.toml"
    simulation = forecast.simulate(forecast.load(plan, dotted(keys | history)), trial=1973)
    assert_trial_is(simulation, 1973, forecast.run(forecast.load(plan, dotted(keys | path))))


@pytest.mark.parametrize("seed", range(len(METHODS)))
def test_a_trial_has_the_same_digits_alone(seed, tmp_path):
    case = replace(case_for(3 * seed + 1, METHODS[seed]), years=12)
    scenario = case.scenario(tmp_path, portfolio=mix())
    together, alone = (
        forecast.simulate(scenario, 40, 7),
        forecast.simulate(scenario, 1, 7, trial=17),
    )
    assert alone.trials.equals(together.trials.filter(trial=17))


def test_the_group_is_projected_once_where_inflation_moves_no_member(small, monkeypatch):
    calls, project = [], Engine.project
    monkeypatch.setattr(Engine, "project", lambda *a, **k: calls.append(1) or project(*a, **k))
    process = {"volatility": 0.01, "persistence": 0.5, "mean": 0.02}
    simulation = forecast.simulate(small.load(portfolio=mix(), simulation__inflation=process), 50)
    assert len(calls) == 1
    assert "experience.pay_follows_inflation = true" in simulation.warnings[0]


def test_pay_follows_inflation_by_hand(small):
    """Prices rise by 32% where 10% is assumed, which is a fifth more."""
    keys = {"assumptions__inflation": 0.1, "assumptions__pay_increase": 0.15}
    keys |= {"experience__inflation": [0.32, 0.1], "years": 2}
    assert_close(small.table(**keys)["payroll"], [1000, 1150, 1322.5])
    whole = small.table(**keys, experience__pay_follows_inflation=True)
    assert_close(whole["payroll"], [1000, 1380, 1587])
    half = small.table(**keys, experience__pay_follows_inflation=0.5)
    assert_close(half["payroll"], [1000, 1265, 1454.75])


def test_so_does_the_pay_of_entrants(small):
    keys = {"assumptions__inflation": 0.1, "assumptions__wage_growth": 0.05, "years": 1}
    keys |= {"experience__inflation": 0.32, "experience__pay_follows_inflation": True}
    keys |= {"assumptions__headcount_growth": 0.0}
    entrants = small.file("entrants.csv", "age,share,pay\n30,1,200")
    table = small.table(
        "status,age,service,pay\nactive,64,10,1", **keys, assumptions__entrants=entrants
    )
    assert_close(table["payroll"][1], 200 * 1.05 * 1.2)


def test_the_inflation_to_come_is_not_run_back_into_past_pay_caps(small):
    """Last year's cap was 500 / 1.25, and this year's is 500."""
    plan = {"formula": "final_average", "amount": None, "accrual": 0.01, "average_years": 2}
    plan["pay_cap"] = {"amount": 500, "growth": "inflation"}
    member = "status,age,service,pay\nactive,64,9,1000"
    table = small.table(member, plan=plan, assumptions__inflation=0.25, experience__inflation=0.0)
    assert_close(table["benefits"][1], 0.01 * 10 * (400 + 500) / 2)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "assumptions.inflation: `pay_follows_inflation` needs it"),
        ({"projection": "flows.csv"}, "pay_follows_inflation: with `projection`"),
    ],
)
def test_pay_cannot_follow_inflation_without_what_that_needs(small, keys, message):
    with pytest.raises(forecast.InputError, match=message):
        small.load(experience__pay_follows_inflation=True, **keys)
