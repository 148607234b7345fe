"""Schnitzer's published figures (Transactions of the Society of Actuaries, 1977), beside ours."""

from functools import cache

import polars as pl

import forecast
from tests.support.helpers import DATA, SCHNITZER

GROUPS = ("closed", "constant", "growing")
OBJECTIVES = ("accrued", "termination", "entry_age")
METHODS = ("unit_credit", "target_accrued", "entry_age", "target_entry_age", "aggregate")

# Percent of payroll, by group and then in the order of OBJECTIVES.
TABLE_3 = {
    "closed": (5.21, 5.18, 5.51),
    "constant": (3.35, 3.36, 3.82),
    "growing": (2.70, 2.74, 3.26),
}
# Thousands of dollars: the present values of benefits, of each objective, and of payroll.
TABLE_3_PARTS = {
    "closed": (4273, (3871, 3838, 4193), 110178),
    "constant": (4376, (5324, 5326, 6332), 217656),
    "growing": (4429, (6515, 6621, 8288), 316202),
}
# By group and periods: for each period, the rates in the order of OBJECTIVES.
TABLE_4 = {
    ("closed", (15, 10)): [(5.14, 5.08, 5.81), (6.39, 6.81, 1.35)],
    ("closed", (20, 5)): [(5.21, 5.18, 5.51), (6.74, 7.35, 1.37)],
    ("closed", (25,)): [(5.26, 5.25, 5.37)],  # 5.26 is misprinted as 5.37
    ("constant", (15, 10)): [(3.48, 3.48, 4.22), (2.73, 2.75, 2.01)],
    ("constant", (20, 5)): [(3.35, 3.36, 3.82), (2.66, 2.69, 2.01)],
    ("constant", (25,)): [(3.26, 3.27, 3.57)],
    ("growing", (15, 10)): [(2.92, 2.95, 3.70), (2.03, 2.05, 2.01)],
    ("growing", (20, 5)): [(2.70, 2.74, 3.26), (1.96, 1.99, 1.99)],
    ("growing", (25,)): [(2.54, 2.57, 2.98)],
}


def printed(group):
    """Tables 1, 2, 5 and 6, for 1976 to 2000. A column named `end_` is at the year's end."""
    table = pl.read_csv(DATA / "schnitzer_printed.csv", infer_schema_length=None)
    return table.filter(pl.col("group") == group)


@cache
def from_census(group, objective="accrued"):
    return forecast.run(
        forecast.load(SCHNITZER / f"{group}.toml", {"funding.objective": objective})
    )


def from_printed(group, folder, years, **funding):
    """Stage two alone. The paper gives no liability for 1976, and no flows for 2001."""
    table = printed(group)
    liabilities = table.select(
        pl.col("year") + 1,
        *(pl.col(f"end_liability_{name}").alias(f"liability_{name}") for name in OBJECTIVES),
    )
    flows = table.select("year", "payroll", "benefits")
    flows.join(liabilities, "year", "full", coalesce=True).write_csv(folder / "flows.csv")
    scenario = {
        "format": 1,
        "valuation_date": "1976-01-01",
        "years": years,
        "projection": folder / "flows.csv",
        "assumptions": {"interest": 0.06},
        "funding": {"assets": 2_400_000, **funding},
    }
    return forecast.run(forecast.load(scenario))


def largest_gap(ours, theirs):
    return (ours - theirs).abs().max()


def added_lives_gap(group, status):
    """Tables 1B and 1C: the lives that the entrants add, which is the open less the closed."""
    ours = from_census(group).table[status] - from_census("closed").table[status]
    return largest_gap(ours[:25], printed(group)[status] - printed("closed")[status])


def relative_gap(group, column):
    """Tables 1 and 2."""
    table = from_census(group).table
    if column.startswith("liability"):
        return largest_gap(table[column][1:] / printed(group)[f"end_{column}"], 1)
    return largest_gap(table[column][:25] / printed(group)[column], 1)


def table_3_gap(group, objective):
    """In points, from the census."""
    rate = from_census(group, objective).periods["level_rate"][0]
    return abs(100 * rate - TABLE_3[group][OBJECTIVES.index(objective)])


def table_4_gap(group, periods, objective, folder):
    """In points, from the printed projection, in any year."""
    result = from_printed(group, folder, 24, method="target", objective=objective, period=periods)
    theirs = [
        rates[OBJECTIVES.index(objective)]
        for years, rates in zip(periods, TABLE_4[group, periods], strict=True)
        for _ in range(years)
    ]
    return largest_gap(100 * result.table["contribution_rate"], pl.Series(theirs))


@cache
def table_5_rates(group, method):
    """In percent, from the census. The conventional methods amortize over twenty years."""
    if method.startswith("target_"):
        result = from_census(group, method.removeprefix("target_"))
    else:
        # His entry age method is the aggregate form, which freezes the first liability.
        name = "frozen_initial" if method == "entry_age" else method
        keys = {"funding.method": name, "funding.amortization_years": 20}
        result = forecast.run(forecast.load(SCHNITZER / f"{group}.toml", keys))
    return 100 * result.table["contribution_rate"][:25]


def table_5_gap(group, method):
    """In points."""
    return largest_gap(table_5_rates(group, method), printed(group)[f"rate_{method}"])


def table_6_gap(group, method, folder):
    """In points, from the printed projection and Table 5's rates."""
    table = printed(group)
    rates = (table[f"rate_{method}"] / 100).to_list()
    ours = from_printed(group, folder, 24, method="fixed_rate", rate=rates).table
    # With no flows for 2001 there is no row for it, so the end of 2000 is closed by hand.
    last = ours.row(-1, named=True)
    closing = last["assets"] + last["net_cash_flow"] + last["investment_income"]
    ratios = [*ours["security_ratio"][1:], closing / table["end_liability_termination"][-1]]
    return largest_gap(100 * pl.Series(ratios), table[f"end_security_{method}"])
