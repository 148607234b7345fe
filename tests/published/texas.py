"""The Texas teachers' valuation of 31 August 2024, beside the figures of its actuary, GRS."""

from functools import cache
from typing import NamedTuple

import polars as pl

import forecast
from tests.support.helpers import DATA, SCENARIOS, dotted

PLAN = SCENARIOS / "texas-trs" / "plan.toml"
BILLION = 1e9
# From the GASB 67 report, which rests on the census of a year before.
CLOSED_BENEFITS = pl.read_csv(DATA / "texas" / "benefits.csv")["benefits"]
GASB_LIABILITY, GASB_NET = (
    271_627_434_294,
    {0.06: 97_566_906_778, 0.07: 61_084_175_799, 0.08: 30_855_639_673},
)

ANNUITIES, THEIR_DEATH_BENEFITS = 133_927_805_157, 2_079_196_524
TOTAL_LIABILITY, AT_LOW_RISK = 273_095_060_051, 361_085e6
FULLY_FUNDED = 2052
_MID_YEAR = (1 + 1 / 1.07) / 2  # the value of 1 that is paid in the middle of the year


class Line(NamedTuple):
    ours: float
    theirs: float
    allowed: float | None = None  # as a share of theirs

    @property
    def gap(self):
        return self.ours / self.theirs - 1


@cache
def table(**overrides):
    return forecast.run(forecast.load(PLAN, dotted(overrides))).table


def valuation(**overrides):
    """The first row alone, which hiring does not move, but for its payroll and normal cost."""
    return table(years=0, assumptions__headcount_growth="closed", **overrides).row(0, named=True)


def amounts():
    first, without = table().row(0, named=True), valuation(plan__pensioner_death_benefit=0)
    annuities = without["liability_retired"]
    inactive = first["liability_retired"] + first["liability_deferred"]
    return {
        "Liability, actives": Line(first["liability_active"], 128_359_865_096, 0.03),
        "Liability, annuities in payment": Line(annuities, ANNUITIES, 0.02),
        "Liability, their death benefits": Line(
            first["liability_retired"] - annuities, THEIR_DEATH_BENEFITS
        ),
        "Liability, inactive members": Line(
            first["liability_deferred"], 7_509_703_539 + 1_218_489_735
        ),
        "Liability, total": Line(first["liability"], TOTAL_LIABILITY),
        "PV of actives' benefits": Line(first["pv_benefits"] - inactive, 187_884_499_767),
        "PV of future pay, paid mid-year": Line(first["pv_payroll"] * _MID_YEAR, 517_122_182_135),
        "Payroll for the coming year": Line(first["payroll"], 61_388_248_000),
    }


def rates():
    first = table().row(0, named=True)
    cost = first["normal_cost"] / first["payroll"]
    published = {0.0486: AT_LOW_RISK / TOTAL_LIABILITY - 1}
    published |= {rate: (GASB_NET[rate] - GASB_NET[0.07]) / GASB_LIABILITY for rate in (0.06, 0.08)}
    return {
        "Normal cost, as of the year's start": Line(cost, 0.121, 0.04),
        "Normal cost, paid mid-year": Line(cost / _MID_YEAR, 0.121, 0.04),
        **{
            f"Change in liability at {100 * rate:g}%": Line(
                valuation(assumptions__interest=rate)["liability"] / first["liability"] - 1,
                change,
                0.1,
            )
            for rate, change in published.items()
        },
    }


def closed_benefits():
    ours = table()["benefits_existing"][: len(CLOSED_BENEFITS)]
    return [Line(*pair, 0.05) for pair in zip(ours, CLOSED_BENEFITS, strict=True)]


def total_of(lines):
    return Line(sum(line.ours for line in lines), sum(line.theirs for line in lines), 0.05)


def fully_funded(**overrides):
    return table(**overrides).filter(pl.col("funded_ratio") >= 1)["year"][0]


def fully_funded_from_their_deficit():
    """For diagnosis alone: with assets that leave their unfunded liability."""
    first = table().row(0, named=True)
    return fully_funded(funding__assets=first["assets"] + first["liability"] - TOTAL_LIABILITY)


def annuities_with(folder, status="retired|disabled|survivor", **columns):
    """The annuities of these statuses, with these census columns set for every healthy retiree."""
    census = pl.read_csv(PLAN.with_name("census.csv"), infer_schema=False)
    changes = {
        name: pl.when(status="retired").then(pl.lit(value)) for name, value in columns.items()
    }
    census = census.filter(pl.col("status").str.contains(status)).with_columns(**changes)
    census.write_csv(folder / "what-if.csv")
    keys = {"census": folder / "what-if.csv", "plan__pensioner_death_benefit": 0, "years": 0}
    scenario = forecast.load(PLAN, dotted(keys | {"assumptions__headcount_growth": "closed"}))
    return forecast.run(scenario).table["liability_retired"][0]


def without_vested_accounts(folder):
    """For diagnosis alone: every vested inactive member waits for the pension."""
    census = pl.read_csv(PLAN.with_name("census.csv"), infer_schema=False)
    account = pl.when(pl.col("benefit").is_null()).then("account")
    census.with_columns(account=account).write_csv(folder / "waiting.csv")
    return {"census": folder / "waiting.csv"}
