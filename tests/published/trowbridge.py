"""Trowbridge's published figures ("Fundamentals of Pension Funding", 1952), beside ours."""

from functools import cache

import polars as pl

import forecast
from tests.support.helpers import DATA, SCENARIOS

FIRST_YEAR = 1952
ACTIVES = 1000
PRINTED = pl.read_csv(DATA / "trowbridge_printed.csv", infer_schema_length=None)
COLUMNS = PRINTED.select("table", "group", "method", "amortization_years").unique(
    maintain_order=True
)

# The extra contribution by year of the plan, after a loss of 10,000 at the end of its fourth.
TABLE_5 = {5: 1030, 6: 948, 7: 872, 8: 803, 9: 739, 10: 681, 20: 294, 30: 124, 40: 51, 50: 21}
# From the author's review of the discussion: the keys, then normal cost and ultimate fund.
ADDED_CLASSES = {
    "terminal, in five installments": ({"method": "terminal", "instalments": 5}, 53_206, 401_542),
    "unit credit, after five years": (
        {"method": "unit_credit", "waiting_years": 5, "amortization_years": 20},
        *(35_410, 1_131_208),
    ),
    "entry age, after five years": (
        {"method": "entry_age", "waiting_years": 5, "amortization_years": 20},
        *(30_978, 1_312_888),
    ),
}
# The "Limit" lines of Tables II and IV: contribution and fund.
LIMITS = {
    "pay_as_you_go": (63_000, 0),
    "terminal": (50_753, 502_104),
    "unit_credit": (33_563, 1_206_924),
    **dict.fromkeys(
        ("entry_age", "individual_level", "aggregate", "attained_age"), (27_101, 1_471_873)
    ),
    "initial": (21_386, 1_706_173),
    "complete": (0, 2_583_000),
}
INTEREST_ONLY_LIMITS = {"unit_credit": (44_098, 775_000), "entry_age": (43_230, 810_558)}


def scenario(group, experience=(), **funding):
    keys = {f"funding.{key}": value for key, value in funding.items() if value is not None}
    return forecast.load(SCENARIOS / "trowbridge" / f"{group}.toml", keys | dict(experience))


@cache
def run(group, **funding):
    return forecast.run(scenario(group, **funding))


def cells(table, group, method, years):
    """Ours and the paper's, by output column and year, for one method in Table II or IV."""
    theirs = PRINTED.filter(
        pl.col("amortization_years").eq_missing(years), table=table, method=method
    ).select("column", "year", pl.coalesce("corrected", "printed"))
    years = int(years) if years and years.isdigit() else years
    ours = run(group, method=method, amortization_years=years).table
    return {
        (name, year): (ours[name][year - FIRST_YEAR], value) for name, year, value in theirs.rows()
    }


def cell_gaps(*column):
    """In dollars."""
    return [abs(ours - theirs) for ours, theirs in cells(*column).values()]


def extra_after_loss(**funding):
    """By year of the plan, from 1."""
    plain = run("immature", **funding).table
    invested = plain["assets"][4] / 1.025
    returns = [0.025] * 3 + [0.025 - 10_000 / invested, 0.025]
    hit = forecast.run(scenario("immature", {"experience.returns": returns}, **funding)).table
    return dict(enumerate(hit["contributions"] - plain["contributions"], start=1))


def table_5_gap(**funding):
    extra = extra_after_loss(**funding)
    return max(abs(extra[year] - printed) for year, printed in TABLE_5.items())


def added_class(name):
    """The normal cost and the fund, in the fiftieth year of the mature group."""
    return run("mature", **ADDED_CLASSES[name][0]).table.select("normal_cost", "assets").row(-1)


def limit_gap(group, limits, **funding):
    """In dollars: `steady`, for 1,000 actives, against the printed limits."""
    rows = forecast.steady(scenario(group, **funding)).table.rows_by_key("method", named=True)
    return max(
        abs(ACTIVES * rows[method][0][name] - printed)
        for method, figures in limits.items()
        for name, printed in zip(("cost", "fund"), figures, strict=True)
    )


def demonstration_1_gap():
    """In dollars, in any year: the open-group aggregate cost against the benefits of 63,000."""
    return (run("mature", method="open_aggregate").table["contributions"] - 63_000).abs().max()
