"""Seeded random plans with a life pension. `rich_plans.py` adds the other provisions to them."""

import random
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product

import polars as pl

import forecast
from tests.support.helpers import MEASURES, dotted

FIRST_YEAR = 2026
LAST_AGE = 104
METHODS = (
    *("target", "pay_as_you_go", "terminal", "unit_credit", "projected_unit", "entry_age"),
    *("individual_level", "aggregate", "attained_age", "frozen_initial", "initial", "complete"),
    *("open_aggregate", "fixed_rate"),
)
FORMULAS = ("final_average", "career_average", "flat", "fixed")


@dataclass
class Table:
    """A rate table, as a file for the engine and as a function for the literal model."""

    axes: dict  # each column's values
    rate: object  # a function of those columns

    def __call__(self, **point):
        held = {
            name: point[name] if name == "sex" else min(max(point[name], values[0]), values[-1])
            for name, values in self.axes.items()
        }
        return self.rate(**held)

    @cached_property
    def text(self):
        points = [dict(zip(self.axes, row, strict=True)) for row in product(*self.axes.values())]
        rows = [[*self.axes, "rate"], *([*point.values(), self.rate(**point)] for point in points)]
        return "\n".join(",".join(map(str, row)) for row in rows)

    def write(self, path):
        path.write_text(self.text)
        return path


@dataclass
class RandomPlan:
    census: list
    plan: dict
    assumptions: dict
    funding: dict
    years: int
    experience: dict = field(default_factory=dict)
    tiers: dict = field(default_factory=dict)
    events: list = field(default_factory=list)

    def scenario(self, folder, **overrides):
        pl.DataFrame(self.census, infer_schema_length=None).write_csv(folder / "census.csv")
        scenario = {
            "format": 1,
            "valuation_date": f"{FIRST_YEAR}-01-01",
            "years": self.years,
            "census": folder / "census.csv",
            "plan": _written(self.plan, folder, "plan"),
            "assumptions": _written(self.assumptions, folder, "assumed"),
            "experience": _written(self.experience, folder, "actual"),
            "funding": self.funding,
            "tiers": self.tiers,
            "events": [
                _written(event, folder, f"event-{n}") for n, event in enumerate(self.events)
            ],
        }
        return forecast.load(scenario, dotted(overrides))

    def run(self, folder, **overrides):
        return forecast.run(self.scenario(folder, **overrides))


OTHER_CONVENTIONS = {
    "termination_until": "normal_retirement",
    "entry_age_basis": "interpolated",
    "projected_unit_attribution": "benefit_formula",
}


def by_year(value, year):
    return value[min(max(year, 0), len(value) - 1)] if isinstance(value, list) else value


def _written(basis, folder, prefix):
    written = {}
    for key, value in basis.items():
        path = folder / f"{prefix}-{key}.csv"
        if key in ("entrants", "census"):
            pl.DataFrame(value, infer_schema_length=None).write_csv(path)
            written[key] = path
        elif key == "mortality":
            written[key] = {
                status: table.write(folder / f"{prefix}-{status}.csv")
                for status, table in value.items()
            }
        else:
            written[key] = value.write(path) if isinstance(value, Table) else value
    return written


def random_plan(seed, members=8, with_experience=False):
    draw = random.Random(seed)
    plan = _provisions(draw, FORMULAS[seed % len(FORMULAS)])
    has_pay = "accrual" in plan or draw.random() < 0.5
    result = RandomPlan(
        census=[_member(draw, has_pay) for _ in range(members)],
        plan=plan,
        assumptions={"interest": _series(draw, 0.0, 0.08), **_basis(draw, has_pay)},
        funding={
            "method": "target",
            "objective": draw.choice(MEASURES),
            "period": [draw.randint(3, 9), draw.randint(2, 6)],
            "base": draw.choice(["payroll", "members"]) if has_pay else "members",
            "timing": draw.choice(["start", "middle", "end"]),
            "assets": draw.uniform(0, 1e5),
            "valuation_interval": draw.randint(1, 3),
            "spread_rule": draw.choice(["fixed", "at_least", "remaining"]),
            "spread_years": draw.randint(2, 8),
        },
        years=12,
    )
    if with_experience:
        other = _basis(draw, has_pay)
        result.experience = {key: other[key] for key in draw.sample(sorted(other), 5)}
        result.experience["returns"] = [draw.uniform(-0.2, 0.2) for _ in range(8)]
    return result


def with_slow_growth(case, headcount_growth):
    """So that the group has a present value in perpetuity."""
    case.assumptions |= {
        "interest": [0.04, 0.05, 0.08],
        "wage_growth": [0.04, 0.02],
        "headcount_growth": headcount_growth,
    }
    return case


def random_policy(case, method, seed, interference=False):
    """Put a plan under a method. `interference` comes between what is required and what is paid."""
    draw = random.Random(f"{method} {seed}")
    keys = {key: case.funding[key] for key in ("base", "timing", "assets")}
    keys |= case.funding if method == "target" else {}
    # An amount for each member that is about as large as a share of pay would be.
    unit = 1.0 if keys["base"] == "payroll" else 5e4
    keys |= {"method": method, "rate": 0.08 * unit, "waiting_years": draw.choice([0, 0, 3])}
    keys |= {"instalments": draw.choice([1, 4]), **draw.choice(_amortizations(draw))}
    if method == "target" and draw.random() < 0.5:
        keys |= {"spread_rule": "compromise", "spread_bound": 0.01 * unit}
    choices = [{"smoothing_years": 4, "corridor": 0.1}, {"lag_years": draw.randint(1, 2)}]
    if interference:
        choices += [
            {"smoothing_years": 3, "deferred_gains": [4000, -1500]},
            {"maximum_rate": 0.3 * unit, "maximum_change": 0.02 * unit, "current_rate": 0.1 * unit},
            {"paid_share": 0.8, "minimum_rate": 0.01 * unit},
        ]
    for choice in choices:
        keys |= choice if draw.random() < 0.5 else {}
    case.funding = keys
    case.assumptions |= draw.choice([{}, {"expense_rate": 0.004}])
    return case


def _amortizations(draw):
    years = {"amortization_years": draw.randint(3, 12)}
    pattern = draw.choice(
        [
            {},
            {"amortization_pattern": "level_percent"},
            {"amortization_pattern": "level_percent", "amortization_growth": 0.02},
        ]
    )
    return [
        years | pattern,
        years | pattern | {"amortization": "rolling"},
        years | pattern | {"gain_years": {"investment": 4, "members": 7, "contributions": 1}},
        years | pattern | {"layers": [{"balance": 2e4, "years": 5}, {"balance": -5e3, "years": 2}]},
        {"amortization_years": "interest_only"},
        {"amortization_share": 0.15},
    ]


def _series(draw, low, high):
    return draw.choice([draw.uniform(low, high), [draw.uniform(low, high) for _ in range(5)]])


def _provisions(draw, formula):
    plan = {"formula": formula, "cola": draw.choice([0.0, _series(draw, 0, 0.03)])}
    if formula in ("flat", "fixed"):
        plan["amount"] = draw.uniform(300, 5000)
    else:
        plan["accrual"] = draw.uniform(0.005, 0.025)
        plan |= draw.choice([{}, {"excess_accrual": 0.006, "integration_level": 55_000}])
    if formula == "final_average":
        plan["average_years"] = draw.choice([1, 3, 5, 10])
        plan |= draw.choice([{}, {"max_pay_share": 0.4}])
    plan["normal_retirement"] = [
        {"age": draw.randint(60, 67), "service": draw.choice([0, 5, 7.25])},
        *draw.sample([{"points": 85}, {"service": 30}, {"age": 58, "points": 80.75}], 1),
    ]
    if draw.random() < 0.7:
        plan["early_retirement"] = [{"age": 55, "service": draw.choice([2, 10])}, {"points": 75}]
        plan["early_reduction"] = [{"years": 3, "rate": 0.06}, {"rate": draw.uniform(0, 0.1)}]
    if draw.random() < 0.8:
        plan["vesting_years"] = draw.choice([0, 2.5, 5, 10])
    return plan


def _basis(draw, has_pay):
    level, turnover, merit = draw.uniform(0.5, 2), draw.uniform(0, 0.3), draw.uniform(0, 0.05)
    years = draw.choice([range(2026, 2027), range(2020, 2034)])

    def mortality(scale):
        def rate(age, sex, year):
            base = scale * 0.01 * 1.09 ** (age - 65) * (0.7 if sex == "F" else 1)
            return min(1.0, base * 0.98 ** (year - FIRST_YEAR))

        return Table({"age": range(20, LAST_AGE + 1), "sex": "MF", "year": years}, rate)

    profiles = draw.choice([[{}], [{"year": year} for year in (2027, 2028, 2029)]])
    return {
        "mortality": {"active": mortality(0.6 * level), "retired": mortality(level)},
        "termination": Table(
            {"age": range(25, 56), "service": range(6)},
            lambda age, service: turnover * (1.5 - age / 60) / (1 + service),
        ),
        "retirement": Table(
            {"age": range(55, 68), "sex": "MF"},
            lambda age, sex: min(1.0, level * (age - 54) / (13 if sex == "F" else 30)),
        ),
        "pay_increase": draw.choice(
            [
                _series(draw, 0, 0.06),
                Table({"service": range(12)}, lambda service: 0.02 + merit / (1 + service)),
            ]
        ),
        "wage_growth": _series(draw, 0, 0.05),
        "retirement_age": draw.randint(62, 70),
        "payments": draw.choice(["annual", "monthly"]),
        "headcount_growth": draw.choice(["closed", 0.0, 0.04, [0.1, -0.4, "closed", 0.02]]),
        "entrants": [
            {"age": age, "sex": draw.choice("MF"), "share": draw.uniform(1, 3), **profile}
            | ({"pay": draw.uniform(3e4, 8e4)} if has_pay else {})
            for profile in profiles
            for age in (draw.randint(20, 40), draw.randint(50, 61))
        ],
    }


def _member(draw, has_pay):
    status = draw.choice(["active"] * 4 + ["deferred", "retired"])
    age = draw.randint(*{"active": (22, 70), "deferred": (35, 68), "retired": (55, 100)}[status])
    # Eighths are exact in binary, so the literal model needs no allowance for rounding.
    service = draw.choice([draw.randint(0, age - 20), draw.randint(0, 8 * (age - 20)) / 8])
    return {
        "status": status,
        "sex": draw.choice("MF"),
        "age": age,
        "service": float(service),
        "pay": draw.uniform(2e4, 1.2e5) if has_pay and status == "active" else None,
        "benefit": draw.uniform(100, 900) * service,
        "count": draw.choice([1.0, 2.5, 12.0]),
    }
