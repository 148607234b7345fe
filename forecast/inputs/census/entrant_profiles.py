"""Operations on new entrant profiles, whether read from a table or modeled on recent hires.

A profile is one year's distribution of new entrants by tier, sex and age, with their pay.
"""

import numpy as np
import polars as pl

from forecast.core.arrays import Floats, Integers
from forecast.core.enums import Status
from forecast.inputs.census.columns import CensusSpec
from forecast.inputs.census.dates import day_number
from forecast.inputs.census.tiers import UNASSIGNED, MemberFacts, list_rule_dates, match_tier_rules
from forecast.scenario.schema.values import anniversary

_PROFILE = ("year", "money_year", "tier", "sex", "age", "pay", "share")
MAX_HIRE_YEAR = 1000


def year_totals(years: Integers, shares: Floats) -> Floats:
    """Return, for each row, the sum of the shares in its year."""
    _, profile = np.unique(years, return_inverse=True)
    return np.bincount(profile, shares)[profile].astype(np.float64)


def normalize_shares(table: pl.DataFrame) -> pl.DataFrame:
    """Scale the shares to sum to 1 in each year, and keep only the profile's columns."""
    shares = table["share"].to_numpy()
    scaled = shares / year_totals(table["year"].to_numpy(), shares)
    return table.with_columns(share=scaled).select(_PROFILE)


def extend_profiles(table: pl.DataFrame, spec: CensusSpec) -> pl.DataFrame:
    """Repeat the last profile for each year until hires are past every date in the tier rules."""
    start = spec.valuation_date
    years_past_rule = [
        day.year - start.year + (anniversary(start, day.year - start.year) <= day)
        for day in list_rule_dates(spec.tiers)
        if day.year - start.year < MAX_HIRE_YEAR
    ]
    last, final = int(table["year"].to_numpy().max()), max(years_past_rule, default=0)
    if final <= max(last, 1) or UNASSIGNED not in table["tier"]:
        return table
    profile = table.filter(pl.col("year") == last)
    years = range(max(last, 0) + 1, final + 1)
    return pl.concat(
        [table, *(profile.with_columns(year=pl.lit(year, pl.Int64)) for year in years)]
    )


def assign_entrant_tiers(table: pl.DataFrame, spec: CensusSpec) -> Integers:
    """Return each entrant's named tier, or else the first whose rule fits, or `UNASSIGNED`."""
    tier, ages = table["tier"].to_numpy(writable=True), table["age"].to_numpy()
    years = np.maximum(table["year"].to_numpy(), 1)  # nobody is hired in the valuation year
    for year in np.unique(years[tier == UNASSIGNED]):
        rows = (years == year) & (tier == UNASSIGNED)
        day, size = anniversary(spec.valuation_date, int(year)), int(rows.sum())
        hired = np.full(size, float(day_number(day)))
        members = MemberFacts(
            day, np.full(size, Status.ACTIVE), 1.0 * ages[rows], np.zeros(size), hired
        )
        tier[rows] = match_tier_rules(members, spec.tiers)
    return tier


def row_retirement_ages(table: pl.DataFrame, spec: CensusSpec) -> Integers:
    """Return the retirement age of each row's tier."""
    ages: Integers = np.array(spec.retirement_ages)[table["tier"].to_numpy()]
    return ages
