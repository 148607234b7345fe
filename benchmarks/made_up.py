"""A step-rate career average plan, and seeded censuses of any size for it."""

from pathlib import Path

import numpy as np
import polars as pl
from measuring import apart

SCENARIOS = Path(__file__).resolve().parents[1] / "scenarios"
TEXAS = SCENARIOS / "texas-trs" / "plan.toml"
LIVES, MILLION = 100_000, 1_000_000
FIRST_YEAR, YEARS = 2026, 50

ACCRUAL, EXCESS_ACCRUAL, INTEGRATION_LEVEL = 0.01, 0.004, 60_000
NORMAL_AGE, EARLY_AGE, VESTING_YEARS, EARLY_REDUCTION = 65, 55, 10, 0.04
INTEREST, WAGE_GROWTH = 0.06, 0.03

# Pay outgrows the integration level, so that many members cross it.
AGES = np.arange(121)
PAY_INCREASE = WAGE_GROWTH + 0.04 * np.exp(-0.05 * np.maximum(AGES - 20, 0))
TERMINATION = 0.01 + 0.2 * np.exp(-0.1 * np.maximum(AGES - 20, 0))
RETIREMENT = np.clip(0.025 * (AGES - 54), 0, 1)
DEATH = np.minimum(0.0004 + np.outer([2.5e-5, 1.5e-5], 1.1**AGES), 1)  # by sex, men first
ENTRANTS = {"age": [22, 27, 35, 45] * 2, "sex": [*"MMMMFFFF"], "share": [0.2, 0.15, 0.1, 0.05] * 2}
ENTRANTS["pay"] = [35e3, 45e3, 55e3, 62e3] * 2

_PLAN = f"""
format = 1
valuation_date = {FIRST_YEAR}-01-01
years = {YEARS}

[plan]
formula = "career_average"
accrual = {ACCRUAL}
excess_accrual = {EXCESS_ACCRUAL}
integration_level = {INTEGRATION_LEVEL}
normal_retirement = [{{ age = {NORMAL_AGE} }}]
early_retirement = [{{ age = {EARLY_AGE}, service = {VESTING_YEARS} }}]
early_reduction = [{{ rate = {EARLY_REDUCTION} }}]
vesting_years = {VESTING_YEARS}

[assumptions]
interest = {INTEREST}
wage_growth = {WAGE_GROWTH}
pay_increase = "pay_increase.csv"
termination = "termination.csv"
retirement = "retirement.csv"
mortality = {{ male = "male.csv", female = "female.csv" }}
retirement_age = {NORMAL_AGE}
payments = "monthly"
headcount_growth = 0.0
entrants = "entrants.csv"

[funding]
method = "target"
objective = "accrued"
period = [20, 5]
spread_years = 20
timing = "start"
"""
ASSETS_A_LIFE = 20_000
VARIANTS = {
    "career average": "",
    "final average": 'plan.formula = "final_average"\nplan.average_years = 5',
    "contributions and death benefits": (
        "plan.member_contributions = { rate = 0.05, interest = 0.02 }\n"
        "plan.death = [{ refund_multiple = 1 }, { pay_multiple = 1 }]"
    ),
    "an entry age objective": 'funding.objective = "entry_age"',
    "returns differ": "experience.returns = [-0.1, 0.07]",
    "pay and turnover differ": "experience.pay_increase = 0.06\nexperience.termination = 0.1",
}


def build_census(lives: int) -> pl.DataFrame:
    """Distinct active lives with fractional service, since actives cost the most."""
    random = np.random.default_rng(1977)
    age = random.integers(20, NORMAL_AGE, lives)
    service = (random.random(lives) * (age - 18)).round(3)
    pay = random.lognormal(10.9, 0.4, lives).round(2)
    sex = pl.Series(["M", "F"]).gather(random.integers(2, size=lives))
    columns = {"id": np.arange(lives), "sex": sex, "age": age, "service": service, "pay": pay}
    columns["benefit"] = (0.007 * pay * service).round(2)
    return pl.DataFrame(columns).with_columns(status=pl.lit("active"))


def write_census(path: str, lives: int) -> None:
    census = build_census(lives)
    (census.write_csv if path.endswith("csv") else census.write_parquet)(path)


def write_scenario(
    folder: Path, lives: int, variant: str = "career average", form: str = "csv"
) -> Path:
    _write_plan(folder)
    if not (census := folder / f"census-{lives}.{form}").exists():
        apart(write_census, census, lives)
    path = folder / f"{variant}-{lives}-{form}.toml"
    path.write_text(
        f"extends = 'plan.toml'\ncensus = '{census.name}'\n"
        f"funding.assets = {ASSETS_A_LIFE * lives}\n{VARIANTS[variant]}\n"
    )
    return path


def _write_plan(folder: Path) -> None:
    (folder / "plan.toml").write_text(_PLAN)
    pl.DataFrame(ENTRANTS).write_csv(folder / "entrants.csv")
    rates = {"pay_increase": PAY_INCREASE, "termination": TERMINATION, "retirement": RETIREMENT}
    for name, values in (rates | {"male": DEATH[0], "female": DEATH[1]}).items():
        pl.DataFrame({"age": AGES, "rate": values}).write_csv(folder / f"{name}.csv")
