"""Reads and checks the table of new entrants."""

import numpy as np
import polars as pl

from forecast.core.arrays import Integers
from forecast.core.diagnostics import Diagnostics
from forecast.core.enums import Status
from forecast.core.errors import InputError
from forecast.inputs.cache import Memory, fingerprint
from forecast.inputs.census import bands
from forecast.inputs.census.amounts import read_pay, refuse_totals_as_means
from forecast.inputs.census.columns import EARLIEST_HIRE, OLDEST_MEMBER, Needs, entrants_vocabulary
from forecast.inputs.census.entrant_profiles import (
    FURTHEST_YEAR,
    by_hire_year,
    retirement_ages_of,
    tiers_at_hire,
    with_shares_scaled,
    year_totals,
)
from forecast.inputs.census.sexes import read_sexes, split_by_sex
from forecast.inputs.census.tiers import UNPLACED, named_tiers, refuse_unplaced, tier_of_others
from forecast.scenario.schema.values import anniversary
from forecast.tabular.reader import read_sheet
from forecast.tabular.sheet import Sheet
from forecast.tabular.source import Source


def read_entrants(source: Source, needs: Needs, diagnostics: Diagnostics) -> pl.DataFrame:
    """The columns year, money_year, tier, sex, age, pay and share, which sums to 1 in each year.

    A profile applies from its `year`, and its pay is in the money of `money_year`. Both count from
    the first row. A hire after the last year takes the last profile.
    """
    shared = Memory(diagnostics).recall(
        (read_entrants, fingerprint(source), needs.key),
        lambda: _read(source, needs, diagnostics),
        lambda table: int(table.estimated_size()),
    )
    return shared.clone()


def _read(source: Source, needs: Needs, diagnostics: Diagnostics) -> pl.DataFrame:
    with diagnostics.gathering():
        table = _read_table(
            read_sheet(source, entrants_vocabulary(needs), diagnostics), needs, diagnostics
        )
    return split_by_sex(with_shares_scaled(table), "share", needs)


def _read_table(sheet: Sheet, needs: Needs, diagnostics: Diagnostics) -> pl.DataFrame:
    weight = "count" if sheet.has("count") and not sheet.has("share") else "share"
    if weight == "share" and sheet.has("count"):
        diagnostics.warn(f"{sheet.label}: `count` is not used, since there is a `share`.")
    if sheet.has("total_pay") and weight == "share":
        raise InputError(f"{sheet.label}: total_pay goes with a count. Give pay beside a share.")
    refuse_totals_as_means(sheet, "pay")
    bands.require_value_or_band(sheet, "age", "every entrant needs one")
    sheet.require(weight, "it sets the mix of entrants")
    years = _years(sheet, needs.valuation_date.year)
    whole, sheet = sheet, bands.without_empty_bands(sheet, weight)
    table = _read_rows(sheet, weight, needs, diagnostics)
    diagnostics.settle()
    _check_profiles(whole, years, weight, needs)
    diagnostics.settle()
    table = by_hire_year(table, needs)
    sheet = sheet.take(table["position"].to_numpy())
    if bands.is_grouped(sheet).any():
        sheet, table = _spread_and_placed(sheet, table, needs, diagnostics)
    else:
        table = _placed(sheet, table, needs)
    _refuse_the_retired(sheet, table, needs)
    return table


def _years(sheet: Sheet, first_year: int) -> Integers:
    if not sheet.has("year"):
        return np.zeros(len(sheet), dtype=np.int64)
    sheet.require("year", "the other rows have one")
    years = sheet.whole_numbers("year", first_year - 100, first_year + FURTHEST_YEAR)
    return np.nan_to_num(years - first_year).astype(np.int64)


def _check_profiles(sheet: Sheet, years: Integers, weight: str, needs: Needs) -> None:
    first_year = needs.valuation_date.year
    missing = np.setdiff1d(np.arange(1, years.max() + 1), years)
    if missing.size:
        raise InputError(
            f"{sheet.label}: there are no entrants for {first_year + missing[0]}. Add rows for "
            f"each year from {first_year + 1}, when hiring starts, to the table's last."
        )
    totals = year_totals(years, sheet.amounts(weight))
    sheet.refuse(totals == 0, weight, f"is 0 for every entrant. Give at least one a {weight}.")


def _read_rows(sheet: Sheet, weight: str, needs: Needs, diagnostics: Diagnostics) -> pl.DataFrame:
    """The rows that have a share, with their `position` in the sheet. A band's age is 0."""
    years, shares = _years(sheet, needs.valuation_date.year), sheet.amounts(weight)
    ages = sheet.whole_numbers("age", EARLIEST_HIRE, OLDEST_MEMBER)
    sheet.whole_numbers("age_max", EARLIEST_HIRE, OLDEST_MEMBER)
    columns = {
        "position": np.arange(len(sheet)),
        "year": years,
        "money_year": years,
        "tier": named_tiers(sheet, needs.tiers),
        "sex": read_sexes(sheet, needs, diagnostics),
        "age": np.nan_to_num(ages).astype(np.int64),
        "pay": read_pay(sheet, np.ones(len(sheet), dtype=bool), shares, needs),
        "share": shares,
    }
    return pl.DataFrame(columns).filter(pl.col("share") > 0)


def _placed(sheet: Sheet, table: pl.DataFrame, needs: Needs) -> pl.DataFrame:
    tier = tiers_at_hire(table, needs)
    tier[tier == UNPLACED] = tier_of_others(needs.tiers)
    if (unplaced := tier == UNPLACED).any():
        first = table.row(int(unplaced.argmax()), named=True)
        day = anniversary(needs.valuation_date, max(first["year"], 1))
        who = f"an entrant hired on {day} at age {first['age']}"
        refuse_unplaced(sheet, unplaced, who, needs.tiers)
    return table.with_columns(tier=tier)


def _spread_and_placed(
    sheet: Sheet, table: pl.DataFrame, needs: Needs, diagnostics: Diagnostics
) -> tuple[Sheet, pl.DataFrame]:
    age, share, pay = (table[name].to_numpy() for name in ("age", "share", "pay"))
    traits = [table[name].to_numpy() for name in ("year", "sex", "tier")]
    rows = bands.Rows(np.full(len(age), Status.ACTIVE), age, np.zeros(len(age)), share, pay, traits)
    cells = bands.spread_rows(sheet, rows, needs, diagnostics)
    table = table[cells.source].with_columns(age=cells.age.astype(np.int64))
    table = _placed(sheet.take(cells.source), table, needs)
    cells, kept = cells.preferring(cells.age < retirement_ages_of(table, needs))
    table = table.filter(kept).with_columns(
        share=share[cells.source] * cells.share,
        pay=pay[cells.source] * cells.factor(cells.pay_shape),
    )
    diagnostics.note(
        f"{sheet.label}: bands are spread over whole ages, keeping each row's share and mean pay. "
        f"The mean age at hire is {np.average(cells.age, weights=table['share'].to_numpy()):.1f}."
    )
    return sheet.take(cells.source), table


def _refuse_the_retired(sheet: Sheet, table: pl.DataFrame, needs: Needs) -> None:
    limits = retirement_ages_of(table, needs)
    if (too_old := table["age"].to_numpy() >= limits).any():
        first = int(too_old.argmax())
        whose = f" of tier {list(needs.tiers)[table['tier'][first]]}" if needs.tiers else ""
        sheet.refuse(
            too_old,
            "",
            f"age {table['age'][first]} is not below the retirement_age{whose}, {limits[first]}. "
            "Lower it, or raise that.",
        )
