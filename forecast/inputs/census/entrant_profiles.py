"""What is done to a mix of entrants, whether it is read or modeled on recent hires."""

import numpy as np
import polars as pl

from forecast.core.arrays import Floats, Integers
from forecast.core.enums import Status
from forecast.inputs.census.columns import Needs
from forecast.inputs.census.dates import day_number
from forecast.inputs.census.tiers import UNPLACED, People, dates_named, tiers_by_rule
from forecast.scenario.schema.values import anniversary

_PROFILE = ("year", "money_year", "tier", "sex", "age", "pay", "share")
FURTHEST_YEAR = 1000


def year_totals(years: Integers, shares: Floats) -> Floats:
    _, profile = np.unique(years, return_inverse=True)
    return np.bincount(profile, shares)[profile].astype(np.float64)


def with_shares_scaled(table: pl.DataFrame) -> pl.DataFrame:
    shares = table["share"].to_numpy()
    scaled = shares / year_totals(table["year"].to_numpy(), shares)
    return table.with_columns(share=scaled).select(_PROFILE)


def by_hire_year(table: pl.DataFrame, needs: Needs) -> pl.DataFrame:
    """Repeat the last profile until hires are past every date that a rule names."""
    start = needs.valuation_date
    passed = [
        day.year - start.year + (anniversary(start, day.year - start.year) <= day)
        for day in dates_named(needs.tiers)
        if day.year - start.year < FURTHEST_YEAR
    ]
    last, settled = int(table["year"].to_numpy().max()), max(passed, default=0)
    if settled <= max(last, 1) or UNPLACED not in table["tier"]:
        return table
    profile = table.filter(pl.col("year") == last)
    years = range(max(last, 0) + 1, settled + 1)
    return pl.concat(
        [table, *(profile.with_columns(year=pl.lit(year, pl.Int64)) for year in years)]
    )


def tiers_at_hire(table: pl.DataFrame, needs: Needs) -> Integers:
    """The tier named, or else that of the first rule to fit; UNPLACED if there is neither."""
    tier, ages = table["tier"].to_numpy(writable=True), table["age"].to_numpy()
    years = np.maximum(table["year"].to_numpy(), 1)  # nobody is hired in the first row
    for year in np.unique(years[tier == UNPLACED]):
        rows = (years == year) & (tier == UNPLACED)
        day, size = anniversary(needs.valuation_date, int(year)), int(rows.sum())
        hired = np.full(size, float(day_number(day)))
        people = People(day, np.full(size, Status.ACTIVE), 1.0 * ages[rows], np.zeros(size), hired)
        tier[rows] = tiers_by_rule(people, needs.tiers)
    return tier


def retirement_ages_of(table: pl.DataFrame, needs: Needs) -> Integers:
    ages: Integers = np.array(needs.retirement_ages)[table["tier"].to_numpy()]
    return ages
