"""Dreher's published figures (Gain and Loss Analysis for Pension Fund Valuations), beside ours."""

from datetime import date
from functools import cache

import numpy as np

import forecast
from forecast.analysis.gain_loss.by_source import ExpectedCosts, roll_forward_unfunded
from forecast.analysis.gain_loss.fund import accumulate_ledger
from forecast.analysis.gain_loss.result import get_roll_forward
from forecast.core.diagnostics import Diagnostics
from forecast.inputs.fund.ledger import read_ledger
from forecast.tabular.source import build_source
from tests.support.helpers import SCENARIOS

FOLDER = SCENARIOS / "dreher"
PERIOD = (date(1959, 7, 1), date(1960, 7, 1))
# By example: interest; each date's liability and assets; the normal cost, less 500 of expenses.
VALUATIONS = {
    1: (0.035, (97_772, 78_400), (84_932, 79_400), 3_080),
    2: (0.0325, (41_488, 24_000), (8_482, 9_360), 3_102),
}
TOTALS = {1: 11_169, 2: 16_015}
EXPECTED_CAPITAL_GAINS = 405  # which Example 1's total takes off a second time
# Each of his lines, before he shares out what is unexplained: our sources, and his two figures.
LINES = {
    "Investment": (("investment",), 208 + 270, 34 + 955),
    "Expenses": (("expenses",), -15, 0),
    "Pay": (("pay",), -582, -13),
    "Deaths in service and terminations": (("active_deaths", "terminations"), 2_684, 12_898),
    "Disabilities": (("disabilities",), 0, 3_758),
    "Retirements and retirees": (
        ("retirements", "inactive_deaths", "benefit_payments"),
        *(16_097, -1_419),
    ),
    "New entrants": (("new_entrants",), 0, -121),
    "Change of interest": (("assumption_changes",), -2_137, 0),
    "Change of asset method": (("asset_method_changes",), -5_000, 0),
    "Unexplained": (("unexplained",), -356, -77),
    "Total": (("total",), *TOTALS.values()),
}


@cache
def gains(example):
    scenarios = (FOLDER / f"example-{example}-{day.year}.toml" for day in PERIOD)
    return forecast.gains(*scenarios, FOLDER / f"ledger-{example}.csv")


def line(name, example):
    """Ours, and his."""
    ours, (sources, *printed) = dict(gains(example).table[:, :2].rows()), LINES[name]
    return sum(ours[source] for source in sources), printed[example - 1]


def valuation_lines(example):
    roll, (_, opening, closing, cost) = get_roll_forward(gains(example)), VALUATIONS[example]
    return {
        "Liability in 1959": (roll.opening_liability, opening[0]),
        "Normal cost, without expenses": (roll.normal_cost, cost),
        "Liability in 1960": (roll.closing_liability, closing[0]),
    }


def total_from_printed(example):
    """His liabilities and normal cost, with the ledger, through our roll-forward."""
    interest, opening, closing, cost = VALUATIONS[example]
    source = build_source(str(FOLDER / f"ledger-{example}.csv"), "ledger")
    money = accumulate_ledger(
        read_ledger(source, PERIOD, Diagnostics()), np.array([interest]), PERIOD[0]
    )
    roll = roll_forward_unfunded(
        opening, ExpectedCosts(*np.array([[cost], [500.0], [0.0]]), 1.0), money, closing
    )
    return roll.expected - roll.closing
