"""The worked example in docs/texas.md quotes the Texas illustration's results."""

import re

import polars as pl
import pytest

import forecast
from tests.support.helpers import ROOT, SCENARIOS, printed
from tests.support.liquid_plans import assert_cash_is_conserved, get_answer

PAGE = (ROOT / "docs" / "texas.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def plan():
    return forecast.liquidity(forecast.load(SCENARIOS / "texas-trs" / "illustration.toml"))


def test_the_page_shows_the_summarys_answers_and_its_three_tables(plan):
    for section in printed(plan).split("\n\n")[1:5]:
        assert f"```text\n{section}\n```" in PAGE


def test_the_figures_in_its_prose(plan):
    fall, worst, opening = "market_fall", "all_at_once", plan.classes["assets"]
    shares = plan.stresses.filter(stress=fall)["illiquid_share"]
    alone = plan.answers.filter(pl.col("stress") != worst)
    cost = plan.match["cost"].sum()
    phrases = [
        f"from {shares[0]:.0%} to {shares[2]:.0%} in two years",
        f"coverage of {get_answer(plan, 'lowest_coverage', worst):.2f}",
        f"in {get_answer(plan, 'lowest_coverage_year', worst)}.",
        f"forced sale of {get_answer(plan, 'first_forced_sale_year', worst)}",
        f"{alone['largest_illiquid_share'].min():.0%}, so the mix can stand",
        f"{get_answer(plan, 'largest_illiquid_share', worst):.0%}, so commit less",
        f"${opening[0] / 1e9:.1f} billion in cash",
        f"${cost / 1e9:.1f} billion, which is {cost / opening[1]:.0%}",
    ]
    for buffer in (alone["peak_cash_buffer"].max(), get_answer(plan, "peak_cash_buffer", worst)):
        phrases.append(f"${buffer / 1e9:.1f} billion, or {buffer / plan.table['assets'][0]:.1%}")
    assert [one for one in phrases if one not in re.sub(r"\s+", " ", PAGE)] == []
    assert alone["lowest_coverage"].min() >= 2
    assert (plan.table["cash_to_raise"][1:] < 0).all()


def test_the_simulation(plan):
    simulation = forecast.simulate(plan.scenario, 10_000)
    assert printed(simulation).split("\n\n")[1] in PAGE
    median = simulation.table.filter(percentile=50)["funded_ratio"][-1]
    assert f"compounds at {simulation.moments['geometric_mean'][0]:.1%}" in PAGE
    assert f"median trial is {median:.0%} funded" in PAGE


def test_cash_is_conserved_in_every_stress(plan):
    assert_cash_is_conserved(plan)
