"""Paths and small tools that the tests share."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import forecast
from forecast.report.documents.dispatch import build_document
from forecast.report.terminal.summary import format_summary

ROOT = Path(__file__).resolve().parents[2]
OUTSIDE = ROOT.parent / "shared" / "outside"
DATA = ROOT / "tests" / "data"
SCENARIOS = ROOT / "scenarios"
SCHNITZER = SCENARIOS / "schnitzer"
WORKED = DATA / "worked"
MEASURES = ("accrued", "termination", "vested", "projected_unit", "entry_age")

# Nobody dies before 66, and nobody outlives it: a pension from 65 is two annual payments.
TWO_PAYMENTS = "age,rate\n65,0\n66,1"

SMALL_PLAN = """
format = 1
valuation_date = 2026-01-01
years = 5
census = "census.csv"

[plan]
formula = "flat"
amount = 100
normal_retirement = [{ age = 65 }]

[assumptions]
interest = 0.0
pay_increase = 0.0
mortality = "mortality.csv"
retirement_age = 65
payments = "annual"
headcount_growth = "closed"

[funding]
method = "fixed_rate"
rate = 0.0
assets = 1e6
"""
ONE_MEMBER = "status,age,service,pay\nactive,60,10,1000"


def dotted(keywords):
    """Overrides from keywords, which have `__` for the dot: `plan__cola=0.1`."""
    return {key.replace("__", "."): value for key, value in keywords.items()}


class SmallPlan:
    """A plan that can be worked by hand, in the working folder. Keywords are overrides."""

    def __init__(self):
        self.file("plan.toml", SMALL_PLAN)
        self.file("mortality.csv", TWO_PAYMENTS)
        self.file("census.csv", ONE_MEMBER)

    def file(self, name, content):
        path = Path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return name

    def load(self, **overrides):
        return forecast.load("plan.toml", dotted(overrides))

    def run(self, members=None, **overrides):
        if members is not None:
            self.file("census.csv", members)
        return forecast.run(self.load(**overrides))

    def check(self, members=None, **overrides):
        if members is not None:
            self.file("census.csv", members)
        return forecast.check(self.load(**overrides))

    def faults(self, members=None, **overrides):
        """All the messages of a check that must fail."""
        with pytest.raises(forecast.InputError) as caught:
            self.check(members, **overrides)
        return caught.value.args

    def table(self, members=None, **overrides):
        return self.run(members, **overrides).table


def said(findings):
    return " ".join(findings.notes + findings.warnings)


def printed(result):
    """What its command would print."""
    return format_summary(build_document(result, "write"))


def flows(small, rows=12, **columns):
    """A projection in which each column's last entry holds. Returns the override that names it."""
    columns = {"payroll": [1000], "benefits": [0], "liability_accrued": [0]} | columns
    lines = [
        [2026 + row, *(values[min(row, len(values) - 1)] for values in columns.values())]
        for row in range(rows)
    ]
    text = "\n".join(",".join(map(str, line)) for line in [["year", *columns], *lines])
    return {"projection": small.file("flows.csv", text)}


def funding(method, **keys):
    """The overrides that put the small plan under another method, with no assets unless given."""
    keys = {"method": method, "rate": None, "assets": 0, **keys}
    return {f"funding__{key}": value for key, value in keys.items()}


def target(period, assets=0, objective="accrued"):
    """The overrides that put the small plan under the target method."""
    return funding("target", objective=objective, period=period, assets=assets)


def assert_close(actual, expected, scale=0.0, name=""):
    """Equal to nine digits: of each figure, or of `scale` for a difference of large sums."""
    np.testing.assert_allclose(
        np.asarray(actual, dtype=float),
        np.asarray(expected, dtype=float),
        rtol=1e-9,
        atol=max(1e-9 * scale, 1e-12),
        err_msg=name,
    )


def assert_same_tables(actual, expected):
    assert actual.columns == expected.columns
    # These are differences between liabilities, and can be zero.
    differences = ("gain", "normal_cost", "net_cash_flow", "assets", "smoothed_assets")
    differences += ("required_contributions",)
    for name in expected.columns:
        scale = expected["pv_benefits"].max() if name in differences else expected[name].abs().max()
        assert_close(actual[name], expected[name], scale or 0.0, name)


def python(*arguments, cwd=None, **settings):
    """Run a new interpreter, with `settings` added to its environment."""
    command = [sys.executable, *map(str, arguments)]
    environment = {**os.environ, **{name: str(value) for name, value in settings.items()}}
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
