"""Reads and checks the census."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from forecast.core.arrays import Integers
from forecast.core.diagnostics import Diagnostics
from forecast.core.enums import Status
from forecast.core.errors import InputError
from forecast.inputs.cache import Memory, fingerprint
from forecast.inputs.census import age_and_service, bands
from forecast.inputs.census.amounts import (
    note_unused_benefits,
    read_counts,
    read_entitlements,
    read_means,
    read_pay,
    require_benefits,
)
from forecast.inputs.census.columns import (
    EARLIEST_HIRE,
    OLDEST_MEMBER,
    USUAL_EARLIEST_HIRE,
    Needs,
    census_vocabulary,
    prior_pay_columns,
)
from forecast.inputs.census.data_checks import repeated_ids, warn_of_amounts
from forecast.inputs.census.files import read_census_files
from forecast.inputs.census.sexes import read_sexes, split_by_sex
from forecast.inputs.census.spreading import Spread
from forecast.inputs.census.tiers import UNPLACED, People, named_tiers, place_members
from forecast.scenario.schema.files import Census
from forecast.tabular.sheet import Part, Sheet, value_key

_UNKNOWN = -1  # a status that has been refused
_IDENTIFYING = ("id", *map(value_key, ("status", "birth_date", "hire_date", "service", "count")))


@dataclass(frozen=True, kw_only=True)
class CensusSheet(Sheet):
    needs: Needs  # that it was read for
    roster: Sheet  # each row of its files, those who have gone included, with what identifies it
    is_grouped: bool


class _Read(NamedTuple):
    parts: tuple[Part, ...]
    members: pl.DataFrame
    roster: pl.DataFrame
    is_grouped: bool

    def size(self) -> int:
        return int(self.members.estimated_size() + self.roster.estimated_size())


def read_census(
    files: Census, needs: Needs, named_by: str, diagnostics: Diagnostics
) -> CensusSheet:
    """Its frame has the rows' places, and status, tier, sex, age, service, pay, benefit and count.

    A blank that the plan can do without is 0. The file's `prior_pay` columns and ENTITLEMENTS
    follow, with NaN for a blank. A place repeats where a row is spread over a band or split by sex.
    """
    parts, members, roster, is_grouped = Memory(diagnostics).recall(
        (CensusSheet, fingerprint(files), needs.key, named_by),
        lambda: _read(files, needs, named_by, diagnostics),
        _Read.size,
    )
    # A clone shares the columns, and keeps a change in place from reaching the next forecast.
    everyone = Sheet(parts, roster.clone(), diagnostics)
    return CensusSheet(
        parts, members.clone(), diagnostics, needs=needs, roster=everyone, is_grouped=is_grouped
    )


def _read(files: Census, needs: Needs, named_by: str, diagnostics: Diagnostics) -> _Read:
    with diagnostics.gathering():
        sheet = read_census_files(files, census_vocabulary(needs), named_by, diagnostics)
        hint = 'If all have the same, give it beside the file, as in status = "active".'
        sheet.require("status", "every member needs one", hint="" if sheet.has("status") else hint)
        sheet = bands.without_empty_bands(sheet, "count")
        known = (*sheet.locations.columns, *filter(sheet.has, _IDENTIFYING))
        roster, sheet = sheet.frame.select(known), _without_the_gone(sheet)
        status = sheet.codes("status", _UNKNOWN)
        for column in bands.SERVICE_BAND:
            sheet = sheet.mask_outside(column, status < Status.RETIRED)
        with ThreadPoolExecutor(1) as pool:
            repeats = pool.submit(repeated_ids, sheet)
            census = _read_rows(sheet, status, needs, diagnostics)
        if warning := repeats.result():
            diagnostics.warn(warning)
        if is_grouped := bool(bands.is_grouped(sheet).any()):
            sheet, census = _spread_and_placed(sheet, census, needs, diagnostics)
        else:
            _check_entry_ages(sheet, census, diagnostics)
            census = _placed(sheet, census, needs)
        status, tier, service, benefit = _arrays(census, "status", "tier", "service", "benefit")
        require_benefits(sheet, status, tier, service, needs)
    accrued = (status == Status.ACTIVE) & (benefit > 0)
    note_unused_benefits(sheet.label, accrued, tier, needs, diagnostics)
    return _Read(sheet.parts, split_by_sex(census, "count", needs), roster, is_grouped)


def _without_the_gone(sheet: Sheet) -> Sheet:
    if (
        not sheet.has("status")
        or not (is_gone := sheet.frame[value_key("status")] >= Status.DIED).any()
    ):
        return sheet
    gone = is_gone.fill_null(False).to_numpy()
    if gone.all():
        raise InputError(f"{sheet.label}: everyone in it has gone. Add the members who are left.")
    sheet.diagnostics.note(
        sheet.format_message(gone, "is {}, so this row is not valued.", "status")
    )
    if sheet.has("benefit"):
        is_owed = gone & (sheet.frame[value_key("benefit")] > 0).fill_null(False).to_numpy()
        if is_owed.any():
            mend = "If anyone is still owed it, mark the row deferred or survivor."
            message = f"is {{}}, but the row has a benefit, which is not valued. {mend}"
            sheet.diagnostics.warn(sheet.format_message(is_owed, message, "status"))
    return sheet.take(np.flatnonzero(~gone))


def _arrays(census: pl.DataFrame, *names: str) -> list[NDArray[Any]]:
    return [census[name].to_numpy() for name in names]


def _read_rows(
    sheet: Sheet, status: Integers, needs: Needs, diagnostics: Diagnostics
) -> pl.DataFrame:
    """A row for each of the file's. A band's age or service is 0, and a blank tier is UNPLACED."""
    active = status == Status.ACTIVE
    age = age_and_service.read_ages(sheet, status, needs)
    service = age_and_service.read_service(sheet, status, needs)
    count = read_counts(sheet, bands.is_grouped(sheet), diagnostics)
    columns = {
        "status": status,
        "tier": named_tiers(sheet, needs.tiers),
        "sex": read_sexes(sheet, needs, diagnostics),
        "age": age.astype(np.int64),
        "service": service,
        "pay": read_pay(
            sheet.mask_outside("pay", active).mask_outside("total_pay", active),
            active,
            count,
            needs,
        ),
        "benefit": read_means(sheet, "benefit", count),
        "count": count,
    }
    if needs.pay_reason and (unpaid := active & (columns["pay"] == 0)).any():
        diagnostics.warn(sheet.format_message(unpaid, f"pay is 0, and {needs.pay_reason}."))
    for name in filter(sheet.has, prior_pay_columns(needs.history)):
        columns[name] = sheet.mask_outside(name, active).amounts(name)
    columns |= read_entitlements(sheet, status, needs, diagnostics)
    census = sheet.locations.with_columns(**columns)
    warn_of_amounts(sheet, census, needs.valuation_date)
    return census


def _check_entry_ages(sheet: Sheet, census: pl.DataFrame, diagnostics: Diagnostics) -> None:
    status, age, service = _arrays(census, "status", "age", "service")
    hired_at, has_served = age - service, (status == Status.ACTIVE) | (service > 0)
    if (too_long := sheet.drop_refused(has_served & (hired_at < EARLIEST_HIRE))).any():
        first = too_long.argmax()
        sheet.refuse(
            too_long,
            "",
            f"service of {service[first]:.4g} years at age {age[first]:g} is longer than a working "
            "life. Give service in years, and check the age and dates.",
        )
    if (early := sheet.drop_refused(has_served & (hired_at < USUAL_EARLIEST_HIRE))).any():
        diagnostics.warn(
            sheet.format_message(early, f"service began before age {USUAL_EARLIEST_HIRE}.")
        )


def _spread_and_placed(
    sheet: Sheet, census: pl.DataFrame, needs: Needs, diagnostics: Diagnostics
) -> tuple[Sheet, pl.DataFrame]:
    """Both with a row for each cell. Tiers come second, so that a band can straddle two."""
    status, age, service, count, pay = _arrays(census, "status", "age", "service", "count", "pay")
    rows = bands.Rows(status, age, service, count, pay, _arrays(census, "sex", "tier"))
    cells = bands.spread_rows(sheet, rows, needs, diagnostics)
    by_cell = sheet.take(cells.source)
    census = census[cells.source].with_columns(
        age=cells.age.astype(np.int64), service=cells.service
    )
    _check_entry_ages(by_cell, census, diagnostics)
    census = _placed(by_cell, census, needs)
    tier = census["tier"].to_numpy()
    overdue = (status[cells.source] == Status.ACTIVE) & (
        cells.age >= np.array(needs.retirement_ages)[tier]
    )
    cells, kept = cells.preferring(~overdue, tier)
    bands.note_spread(sheet, cells, rows, needs, diagnostics)
    return sheet.take(cells.source), _shared_out(census.filter(kept), cells, needs)


def _shared_out(census: pl.DataFrame, cells: Spread, needs: Needs) -> pl.DataFrame:
    """Turn each row's count and means into those of its cells."""
    by_pay, by_service = cells.factor(cells.pay_shape), cells.factor(cells.service)
    factors = {
        "count": cells.share,
        "benefit": np.where(census["status"].to_numpy() == Status.ACTIVE, by_service, 1.0),
        **dict.fromkeys(("pay", *prior_pay_columns(needs.history)), by_pay),
        **dict.fromkeys(("account", "balance"), by_service),
    }
    columns = {name: census[name].to_numpy() * factors[name] for name in factors if name in census}
    if "spouse_age" in census:
        older = np.floor(cells.age - cells.mean(cells.age) + 0.5)
        columns["spouse_age"] = (census["spouse_age"].to_numpy() + older).clip(0, OLDEST_MEMBER)
    return census.with_columns(**columns)


def _placed(sheet: Sheet, census: pl.DataFrame, needs: Needs) -> pl.DataFrame:
    if not needs.tiers:
        return census
    status, named, age, service = _arrays(census, "status", "tier", "age", "service")
    if not (blank := named == UNPLACED).any():
        return census
    people = People(
        needs.valuation_date,
        status,
        age_and_service.attained_ages(sheet, status, age, needs),
        age_and_service.known_service(sheet, status, service),
        age_and_service.known_hire_days(sheet, status, service, blank, needs),
    )
    return census.with_columns(tier=place_members(sheet, named, people, needs.tiers))
