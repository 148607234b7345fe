"""The entry point for a census: reads it, validates it, spreads its bands and assigns tiers."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from forecast.core.arrays import Floats, Integers
from forecast.core.diagnostics import Diagnostics
from forecast.core.enums import Status
from forecast.core.errors import InputError
from forecast.inputs.cache import InputCache, fingerprint
from forecast.inputs.census import age_and_service, bands
from forecast.inputs.census.amounts import (
    note_unused_benefits,
    read_counts,
    read_means,
    read_optional_columns,
    read_pay,
    require_benefits,
)
from forecast.inputs.census.columns import (
    EARLIEST_HIRE,
    MAX_MEMBER_AGE,
    USUAL_EARLIEST_HIRE,
    CensusSpec,
    build_census_vocabulary,
    prior_pay_columns,
)
from forecast.inputs.census.data_checks import check_amounts, check_duplicate_ids
from forecast.inputs.census.files import read_census_files
from forecast.inputs.census.sexes import read_sexes, split_by_sex
from forecast.inputs.census.spreading import SpreadCells
from forecast.inputs.census.tiers import (
    UNASSIGNED,
    MemberFacts,
    assign_member_tiers,
    read_named_tiers,
)
from forecast.scenario.schema.files import Census
from forecast.tabular.sheet import LETTER, Part, Sheet, value_key

_UNKNOWN = -1  # the code of a blank or invalid status
_MAX_IMPOSSIBLE_SHARE = 0.05  # any more, and the units or the axes are probably wrong
_CHECK_SERVICE = "Give service in years, and check the age, the dates and any grid's `axes`."
_IDENTIFYING = ("id", *map(value_key, ("status", "birth_date", "hire_date", "service", "count")))


@dataclass(frozen=True, kw_only=True)
class CensusSheet(Sheet):
    """A validated census, whose frame holds the members to be valued."""

    spec: CensusSpec  # the requirements that it was read under
    roster: Sheet  # the identifying columns of each source row, including former members
    is_grouped: bool


class _CachedCensus(NamedTuple):
    """The part of a `CensusSheet` that is cached."""

    parts: tuple[Part, ...]
    members: pl.DataFrame
    roster: pl.DataFrame
    is_grouped: bool

    def size(self) -> int:
        return int(self.members.estimated_size() + self.roster.estimated_size())


def read_census(
    files: Census, spec: CensusSpec, named_by: str, diagnostics: Diagnostics
) -> CensusSheet:
    """Read and validate a census, from the cache if its files are unchanged.

    The frame has each row's location in its file, and then status, tier, sex, age, service, pay,
    benefit and count. A blank that the plan does not need is 0. The file's `prior_pay` columns and
    `OPTIONAL_COLUMNS` follow, with NaN for a blank. A location repeats where a row is spread over a
    band or split by sex.
    """
    parts, members, roster, is_grouped = InputCache(diagnostics).get_or_read(
        (CensusSheet, fingerprint(files), spec.key, named_by),
        lambda: _read(files, spec, named_by, diagnostics),
        _CachedCensus.size,
    )
    # A clone shares the columns, and keeps a change in place from reaching the next forecast.
    roster_sheet = Sheet(parts, roster.clone(), diagnostics)
    return CensusSheet(
        parts, members.clone(), diagnostics, spec=spec, roster=roster_sheet, is_grouped=is_grouped
    )


def _read(
    files: Census, spec: CensusSpec, named_by: str, diagnostics: Diagnostics
) -> _CachedCensus:
    with diagnostics.collect_errors():
        sheet = read_census_files(files, build_census_vocabulary(spec), named_by, diagnostics)
        hint = (
            'If all have the same, give it beside the file: status = "active", or "deferred", '
            '"retired", "disabled" or "survivor".'
        )
        sheet.require("status", "every member needs one", hint="" if sheet.has("status") else hint)
        sheet = bands.drop_empty_bands(sheet, "count")
        known = (*sheet.locations.columns, *filter(sheet.has, _IDENTIFYING))
        roster, sheet = sheet.frame.select(known), _drop_former_members(sheet)
        status = sheet.codes("status", _UNKNOWN)
        for column in bands.SERVICE_BAND:
            sheet = sheet.mask_outside(column, status < Status.RETIRED)
        with ThreadPoolExecutor(1) as pool:
            duplicates = pool.submit(check_duplicate_ids, sheet)
            census = _read_rows(sheet, status, spec, diagnostics)
        if warning := duplicates.result():
            diagnostics.warn(warning)
        if is_grouped := bool(bands.is_grouped(sheet).any()):
            sheet, census = _spread_and_assign_tiers(sheet, census, spec, diagnostics)
        else:
            census = _check_entry_ages(sheet, census, census["count"].to_numpy())
            census = _assign_tiers(sheet, census, spec)
        status, tier, service, benefit = _arrays(census, "status", "tier", "service", "benefit")
        require_benefits(sheet, status, tier, service, spec)
    accrued = (status == Status.ACTIVE) & (benefit > 0)
    note_unused_benefits(sheet.label, accrued, tier, spec, diagnostics)
    return _CachedCensus(sheet.parts, split_by_sex(census, "count", spec), roster, is_grouped)


def _drop_former_members(sheet: Sheet) -> Sheet:
    """Drop the rows of members who have died, quit or been cashed out."""
    if (
        not sheet.has("status")
        or not (is_former := sheet.frame[value_key("status")] >= Status.DIED).any()
    ):
        return sheet
    former = is_former.fill_null(False).to_numpy()
    if former.all():
        raise InputError(f"{sheet.label}: it lists only former members. Add the current members.")
    sheet.diagnostics.note(
        sheet.format_message(former, "is {}, so this row is not valued.", "status")
    )
    if sheet.has("benefit"):
        is_owed = former & (sheet.frame[value_key("benefit")] > 0).fill_null(False).to_numpy()
        if is_owed.any():
            fix = "If anyone is still owed it, mark the row deferred or survivor."
            message = f"is {{}}, but the row has a benefit, which is not valued. {fix}"
            sheet.diagnostics.warn(sheet.format_message(is_owed, message, "status"))
    return sheet.take(np.flatnonzero(~former))


def _arrays(census: pl.DataFrame, *names: str) -> list[NDArray[Any]]:
    return [census[name].to_numpy() for name in names]


def _read_rows(
    sheet: Sheet, status: Integers, spec: CensusSpec, diagnostics: Diagnostics
) -> pl.DataFrame:
    """Read one row per source row. A band's age or service is 0; a blank tier is `UNASSIGNED`."""
    active = status == Status.ACTIVE
    age = age_and_service.read_ages(sheet, status, spec)
    service = age_and_service.read_service(sheet, status, spec)
    count = read_counts(sheet, bands.is_grouped(sheet), diagnostics)
    columns = {
        "status": status,
        "tier": read_named_tiers(sheet, spec.tiers),
        "sex": read_sexes(sheet, spec, diagnostics),
        "age": age.astype(np.int64),
        "service": service,
        "pay": read_pay(
            sheet.mask_outside("pay", active).mask_outside("total_pay", active),
            active,
            count,
            spec,
        ),
        "benefit": read_means(sheet, "benefit", count),
        "count": count,
    }
    if spec.pay_reason and (unpaid := active & (columns["pay"] == 0)).any():
        diagnostics.warn(sheet.format_message(unpaid, f"pay is 0, and {spec.pay_reason}."))
    for name in filter(sheet.has, prior_pay_columns(spec.history)):
        columns[name] = sheet.mask_outside(name, active).amounts(name)
    columns |= read_optional_columns(sheet, status, spec, diagnostics)
    census = sheet.locations.with_columns(**columns)
    check_amounts(sheet, census, spec.valuation_date)
    return census


def _check_entry_ages(sheet: Sheet, census: pl.DataFrame, lives: Floats) -> pl.DataFrame:
    """Refuse service that implies an impossible entry age, and warn of an unlikely one.

    A published summary cannot be corrected, so a few such members in one are kept, with a warning.
    The census is returned with their service below their age.
    """
    status, age, service = _arrays(census, "status", "age", "service")
    entry_age, has_service = age - service, (status == Status.ACTIVE) | (service > 0)
    if (too_long := sheet.drop_refused(has_service & (entry_age < EARLIEST_HIRE))).any():
        first = too_long.argmax()
        problem = (
            f"service of {service[first]:.4g} years at age {age[first]:g} is longer than a working "
            "life."
        )
        is_summary = bands.is_grouped(sheet) | sheet.filled(LETTER) | sheet.filled("count")
        is_few = (
            lives[too_long].sum() <= _MAX_IMPOSSIBLE_SHARE * lives[has_service & is_summary].sum()
        )
        if is_few and is_summary[too_long].all():
            most = np.maximum(age - 1, 0)
            cap = ", with service cut to a year less than age" * bool(
                (service > most)[too_long].any()
            )
            members = bands.format_headcount(lives[too_long].sum())
            message = (
                f"{problem} Such cells count {members}, valued all the same{cap}. Check the source."
            )
            sheet.diagnostics.warn(sheet.format_message(too_long, message))
            census = census.with_columns(
                service=np.where(too_long, np.minimum(service, most), service)
            )
        else:
            months = sheet.parts[0].source.format_settings(units={"service": "months"})
            fix = (
                f"Check the age and dates. Give service in years, or if it is in months, {months}."
            )
            is_grid = sheet.has(LETTER) or len(sheet.parts) > 1
            sheet.refuse(too_long, "", f"{problem} {_CHECK_SERVICE if is_grid else fix}")
    early = has_service & (entry_age < USUAL_EARLIEST_HIRE) & ~too_long
    if (early := sheet.drop_refused(early)).any():
        sheet.diagnostics.warn(
            sheet.format_message(early, f"service began before age {USUAL_EARLIEST_HIRE}.")
        )
    return census


def _spread_and_assign_tiers(
    sheet: Sheet, census: pl.DataFrame, spec: CensusSpec, diagnostics: Diagnostics
) -> tuple[Sheet, pl.DataFrame]:
    """Spread bands into cells, and then assign tiers, so that a band can straddle two.

    The sheet and the census that are returned both have a row for each cell.
    """
    status, age, service, count, pay = _arrays(census, "status", "age", "service", "count", "pay")
    rows = bands.Rows(status, age, service, count, pay, _arrays(census, "sex", "tier"))
    cells = bands.spread_rows(sheet, rows, spec, diagnostics)
    by_cell = sheet.take(cells.source)
    census = census[cells.source].with_columns(
        age=cells.age.astype(np.int64), service=cells.service
    )
    census = _check_entry_ages(by_cell, census, count[cells.source] * cells.share)
    census = _assign_tiers(by_cell, census, spec)
    tier = census["tier"].to_numpy()
    overdue = (status[cells.source] == Status.ACTIVE) & (
        cells.age >= np.array(spec.retirement_ages)[tier]
    )
    cells, is_retained = cells.restrict_to(~overdue, tier)
    bands.note_spreading(sheet, cells, rows, spec, diagnostics)
    return sheet.take(cells.source), _allocate_to_cells(census.filter(is_retained), cells, spec)


def _allocate_to_cells(census: pl.DataFrame, cells: SpreadCells, spec: CensusSpec) -> pl.DataFrame:
    """Allocate each row's count and mean amounts to its cells, preserving its totals."""
    by_pay, by_service = cells.factor(cells.pay_shape), cells.factor(cells.service)
    factors = {
        "count": cells.share,
        "benefit": np.where(census["status"].to_numpy() == Status.ACTIVE, by_service, 1.0),
        **dict.fromkeys(("pay", *prior_pay_columns(spec.history)), by_pay),
        **dict.fromkeys(("account", "balance"), by_service),
    }
    columns = {name: census[name].to_numpy() * factors[name] for name in factors if name in census}
    if "spouse_age" in census:
        older = np.floor(cells.age - cells.mean(cells.age) + 0.5)
        columns["spouse_age"] = (census["spouse_age"].to_numpy() + older).clip(0, MAX_MEMBER_AGE)
    return census.with_columns(**columns)


def _assign_tiers(sheet: Sheet, census: pl.DataFrame, spec: CensusSpec) -> pl.DataFrame:
    """Assign a tier by rule to each member whose row does not name one."""
    if not spec.tiers:
        return census
    status, named, age, service = _arrays(census, "status", "tier", "age", "service")
    if not (blank := named == UNASSIGNED).any():
        return census
    members = MemberFacts(
        spec.valuation_date,
        status,
        age_and_service.attained_ages(sheet, status, age, spec),
        age_and_service.known_service(sheet, status, service),
        age_and_service.known_hire_days(sheet, status, service, blank, spec),
    )
    return census.with_columns(tier=assign_member_tiers(sheet, named, members, spec.tiers))
