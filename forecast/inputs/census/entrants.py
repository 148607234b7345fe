"""Reads and validates a table of new entrants."""

import numpy as np
import polars as pl

from forecast.core.arrays import Integers
from forecast.core.diagnostics import Diagnostics
from forecast.core.enums import Status
from forecast.core.errors import InputError
from forecast.inputs.cache import InputCache, fingerprint
from forecast.inputs.census import bands
from forecast.inputs.census.amounts import read_pay, refuse_totals_as_means
from forecast.inputs.census.columns import (
    EARLIEST_HIRE,
    MAX_MEMBER_AGE,
    CensusSpec,
    build_entrants_vocabulary,
)
from forecast.inputs.census.entrant_profiles import (
    MAX_HIRE_YEAR,
    assign_entrant_tiers,
    extend_profiles,
    normalize_shares,
    row_retirement_ages,
    year_totals,
)
from forecast.inputs.census.sexes import read_sexes, split_by_sex
from forecast.inputs.census.tiers import (
    UNASSIGNED,
    find_default_tier,
    read_named_tiers,
    refuse_unassigned,
)
from forecast.scenario.schema.values import anniversary
from forecast.tabular.reader import read_sheet
from forecast.tabular.sheet import Sheet
from forecast.tabular.source import Source


def read_entrants(source: Source, spec: CensusSpec, diagnostics: Diagnostics) -> pl.DataFrame:
    """Read new entrant profiles: year, money_year, tier, sex, age, pay and share.

    The shares sum to 1 in each year. A profile applies from its `year`, and its pay is in the money
    of `money_year`. Both count from the valuation year. Hires after the last year use the last
    profile.
    """
    shared = InputCache(diagnostics).get_or_read(
        (read_entrants, fingerprint(source), spec.key),
        lambda: _read(source, spec, diagnostics),
        lambda table: int(table.estimated_size()),
    )
    return shared.clone()


def _read(source: Source, spec: CensusSpec, diagnostics: Diagnostics) -> pl.DataFrame:
    with diagnostics.collect_errors():
        table = _read_table(
            read_sheet(source, build_entrants_vocabulary(spec), diagnostics), spec, diagnostics
        )
    return split_by_sex(normalize_shares(table), "share", spec)


def _read_table(sheet: Sheet, spec: CensusSpec, diagnostics: Diagnostics) -> pl.DataFrame:
    weight = "count" if sheet.has("count") and not sheet.has("share") else "share"
    if weight == "share" and sheet.has("count"):
        diagnostics.warn(f"{sheet.label}: `count` is not used, since there is a `share`.")
    if sheet.has("total_pay") and weight == "share":
        raise InputError(f"{sheet.label}: total_pay goes with a count. Give pay beside a share.")
    refuse_totals_as_means(sheet, "pay")
    bands.require_value_or_band(sheet, "age", "every entrant needs one")
    sheet.require(weight, "it sets the mix of entrants")
    years = _read_years(sheet, spec.valuation_date.year)
    unfiltered, sheet = sheet, bands.drop_empty_bands(sheet, weight)
    table = _read_rows(sheet, weight, spec, diagnostics)
    diagnostics.stop_if_errors()
    _check_profiles(unfiltered, years, weight, spec)
    diagnostics.stop_if_errors()
    table = extend_profiles(table, spec)
    sheet = sheet.take(table["position"].to_numpy())
    if bands.is_grouped(sheet).any():
        sheet, table = _spread_and_assign_tiers(sheet, table, spec, diagnostics)
    else:
        table = _assign_tiers(sheet, table, spec)
    _check_hire_ages(sheet, table, spec)
    return table


def _read_years(sheet: Sheet, first_year: int) -> Integers:
    """Read each row's year, counted from the valuation year. It is 0 with no year column."""
    if not sheet.has("year"):
        return np.zeros(len(sheet), dtype=np.int64)
    sheet.require("year", "the other rows have one")
    years = sheet.whole_numbers("year", first_year - 100, first_year + MAX_HIRE_YEAR)
    return np.nan_to_num(years - first_year).astype(np.int64)


def _check_profiles(sheet: Sheet, years: Integers, weight: str, spec: CensusSpec) -> None:
    """Check that each year from the first year of hiring to the table's last has entrants."""
    first_year = spec.valuation_date.year
    missing = np.setdiff1d(np.arange(1, years.max() + 1), years)
    if missing.size:
        raise InputError(
            f"{sheet.label}: there are no entrants for {first_year + missing[0]}. Add rows for "
            f"each year from {first_year + 1}, when hiring starts, to the table's last."
        )
    totals = year_totals(years, sheet.amounts(weight))
    sheet.refuse(totals == 0, weight, f"is 0 for every entrant. Give at least one a {weight}.")


def _read_rows(
    sheet: Sheet, weight: str, spec: CensusSpec, diagnostics: Diagnostics
) -> pl.DataFrame:
    """Read the rows with a positive share, and their `position` in the sheet. A band's age is 0."""
    years, shares = _read_years(sheet, spec.valuation_date.year), sheet.amounts(weight)
    ages = sheet.whole_numbers("age", EARLIEST_HIRE, MAX_MEMBER_AGE)
    sheet.whole_numbers("age_max", EARLIEST_HIRE, MAX_MEMBER_AGE)
    columns = {
        "position": np.arange(len(sheet)),
        "year": years,
        "money_year": years,
        "tier": read_named_tiers(sheet, spec.tiers),
        "sex": read_sexes(sheet, spec, diagnostics),
        "age": np.nan_to_num(ages).astype(np.int64),
        "pay": read_pay(sheet, np.ones(len(sheet), dtype=bool), shares, spec),
        "share": shares,
    }
    return pl.DataFrame(columns).filter(pl.col("share") > 0)


def _assign_tiers(sheet: Sheet, table: pl.DataFrame, spec: CensusSpec) -> pl.DataFrame:
    """Assign each entrant a tier, and refuse any who fits none."""
    tier = assign_entrant_tiers(table, spec)
    tier[tier == UNASSIGNED] = find_default_tier(spec.tiers)
    if (unassigned := tier == UNASSIGNED).any():
        first = table.row(int(unassigned.argmax()), named=True)
        day = anniversary(spec.valuation_date, max(first["year"], 1))
        who = f"an entrant hired on {day} at age {first['age']}"
        refuse_unassigned(sheet, unassigned, who, spec.tiers)
    return table.with_columns(tier=tier)


def _spread_and_assign_tiers(
    sheet: Sheet, table: pl.DataFrame, spec: CensusSpec, diagnostics: Diagnostics
) -> tuple[Sheet, pl.DataFrame]:
    """Spread age bands over whole ages, and then assign tiers. Both results have a row per cell."""
    age, share, pay = (table[name].to_numpy() for name in ("age", "share", "pay"))
    group_keys = [table[name].to_numpy() for name in ("year", "sex", "tier")]
    rows = bands.Rows(
        np.full(len(age), Status.ACTIVE), age, np.zeros(len(age)), share, pay, group_keys
    )
    cells = bands.spread_rows(sheet, rows, spec, diagnostics)
    table = table[cells.source].with_columns(age=cells.age.astype(np.int64))
    table = _assign_tiers(sheet.take(cells.source), table, spec)
    cells, is_retained = cells.restrict_to(cells.age < row_retirement_ages(table, spec))
    table = table.filter(is_retained).with_columns(
        share=share[cells.source] * cells.share,
        pay=pay[cells.source] * cells.factor(cells.pay_shape),
    )
    diagnostics.note(
        f"{sheet.label}: bands are spread over whole ages, keeping each row's share and mean pay. "
        f"The mean age at hire is {np.average(cells.age, weights=table['share'].to_numpy()):.1f}."
    )
    return sheet.take(cells.source), table


def _check_hire_ages(sheet: Sheet, table: pl.DataFrame, spec: CensusSpec) -> None:
    """Refuse entrants who are hired at or past their tier's retirement age."""
    limits = row_retirement_ages(table, spec)
    if (too_old := table["age"].to_numpy() >= limits).any():
        first = int(too_old.argmax())
        tier_label = f" of tier {list(spec.tiers)[table['tier'][first]]}" if spec.tiers else ""
        sheet.refuse(
            too_old,
            "",
            f"age {table['age'][first]} is not below the retirement_age{tier_label}, "
            f"{limits[first]}. Lower the age, or raise the retirement_age.",
        )
