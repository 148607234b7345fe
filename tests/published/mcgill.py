"""McGill's published figures (Fundamentals of Private Pensions, 1955, chapter 4), beside ours."""

from functools import cache

import polars as pl

import forecast
from tests.support.helpers import SCENARIOS

FOLDER = SCENARIOS / "mcgill"
BASES = {
    "7c": {},
    "8A": {"assumptions.interest": 0.03},
    "8B": {"assumptions.mortality": "soa:809"},
}
# Each total: its method, the share of the first liability that is paid each year, its column, and
# its value in each of BASES. The minimum pays a year's interest at the year's start.
TOTALS = {
    "unit credit: normal cost": ("unit_credit", 0.1, "normal_cost", 213_943, 189_010, 225_272),
    "unit credit: liability": ("unit_credit", 0.1, "liability", 5_297_357, 4_891_901, 5_425_973),
    "unit credit: minimum": ("unit_credit", "interest", "contributions", 346_377, 335_767, 360_921),
    "unit credit: maximum": ("unit_credit", 0.1, "contributions", 743_679, 678_200, 767_869),
    "level premium: lump sum": (
        *("individual_level", None, "contributions"),
        *(2_394_836, 2_273_496, 2_400_590),
    ),
    "level premium: spread": (
        *("individual_level", 0.1, "contributions"),
        *(1_119_495, 1_048_225, 1_135_128),
    ),
    "entry age: normal cost": ("entry_age", 0.1, "normal_cost", 208_355, 179_395, 222_085),
    "entry age: liability": ("entry_age", 0.1, "liability", 6_021_845, 5_616_445, 6_137_002),
    "entry age: minimum": ("entry_age", "interest", "contributions", 358_901, 347_888, 375_510),
    "entry age: maximum": ("entry_age", 0.1, "contributions", 810_540, 741_040, 835_785),
    "aggregate": ("aggregate", None, "contribution_rate", 656_041, 617_545, 667_970),
}
# The book applies its aggregate rate also to the pay of those aged 65, who retire at once.
PAYROLL = 4_252_000


@cache
def first_row(table, method, share=None, census="census.csv"):
    keys = {"years": 0, "census": FOLDER / census, "funding.method": method, **BASES[table]}
    if share:
        interest = BASES[table].get("assumptions.interest", 0.025)
        keys["funding.amortization_share"] = interest if share == "interest" else share
    return forecast.run(forecast.load(FOLDER / "plan.toml", keys)).table.row(0, named=True)


def total(name, table):
    """Ours, and the book's."""
    method, share, column, *printed = TOTALS[name]
    ours = first_row(table, method, share)[column]
    return ours * (PAYROLL if column == "contribution_rate" else 1), printed[[*BASES].index(table)]


def gap(name, table):
    ours, printed = total(name, table)
    return ours / printed - 1


def with_split_ages(folder):
    """The book takes each age as x + 1/2 for its annuities, so half of each row is a year older."""
    halves = pl.read_csv(FOLDER / "census.csv").with_columns(pl.col("count") / 2)
    pl.concat([halves, halves.with_columns(pl.col("age") + 1)]).write_csv(folder / "split.csv")
    row = first_row("7c", "unit_credit", census=folder / "split.csv")
    return {
        "normal_cost": (row["normal_cost"], 213_943),
        "liability": (row["liability"], 5_297_357),
    }
