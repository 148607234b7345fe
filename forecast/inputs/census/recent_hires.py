"""Models new entrants on the census's recent hires, when there is no table of entrants."""

import numpy as np
import polars as pl

from forecast.core.arrays import Floats
from forecast.core.diagnostics import Diagnostics
from forecast.core.enums import Status
from forecast.core.errors import InputError
from forecast.inputs.census import bands
from forecast.inputs.census.columns import CensusSpec
from forecast.inputs.census.entrant_profiles import (
    assign_entrant_tiers,
    extend_profiles,
    normalize_shares,
    row_retirement_ages,
)
from forecast.inputs.census.tiers import UNASSIGNED, find_default_tier

_RECENT_YEARS = 3
# A credible sample is this many hires, or in a small plan this share of its active members.
_MIN_HIRES = 10
_MIN_SHARE = 0.25


def model_recent_hires(
    census: pl.DataFrame, label: str, spec: CensusSpec, named_by: str, diagnostics: Diagnostics
) -> pl.DataFrame:
    """Build profiles like those of `read_entrants`, from the actives with the least service."""
    actives = census.filter(pl.col("status") == Status.ACTIVE, pl.col("count") > 0)
    fix = "Name a table of entrants."
    if actives.is_empty():
        raise InputError(f"{named_by}: {label} has no actives to model new entrants on. {fix}")
    window = _service_window(actives["service"].to_numpy(), actives["count"].to_numpy())
    hires = _to_profile(actives.filter(pl.col("service") < window))
    table = _assign_tiers(extend_profiles(hires, spec), label, spec, diagnostics)
    eligible = table.filter(table["age"].to_numpy() < row_retirement_ages(table, spec))
    if eligible["year"].n_unique() < table["year"].n_unique():
        raise InputError(
            f"{named_by}: the recent hires in {label} all joined at or past the retirement_age, "
            f"so new entrants cannot be modeled on them. {fix}"
        )
    if len(eligible) < len(table):
        diagnostics.note(f"{label}: no entrant is modeled on a hire at or past the retirement_age.")
    _note_hires(eligible, window, label, spec, diagnostics)
    return normalize_shares(_pool(eligible, ["year", "money_year", "tier", "sex", "age"]))


def _service_window(service: Floats, counts: Floats) -> int:
    """Return the whole years of service below which there is a credible sample of members."""
    below = np.bincount(service.astype(np.int64), counts).cumsum()
    # Counts that were spread or split add up to a whole number only to rounding.
    required = min(_MIN_HIRES, _MIN_SHARE * below[-1]) * (1 - 1e-9)
    return max(_RECENT_YEARS, int((below >= required).argmax()) + 1)


def _to_profile(recent: pl.DataFrame) -> pl.DataFrame:
    """Convert recent hires to one profile, by current tier, sex and entry age."""
    entry_age = pl.col("age") - (pl.col("service") + 0.5).floor().cast(pl.Int64)
    hires = recent.select("sex", "pay", age=entry_age, own_tier="tier", share="count")
    zero = pl.lit(0, pl.Int64)
    return _pool(hires, ["own_tier", "sex", "age"]).with_columns(
        year=zero, money_year=zero, tier=pl.lit(UNASSIGNED, pl.Int64)
    )


def _pool(table: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    """Sum shares and average pay by `keys`, in NumPy: Polars' sums vary in the last digit."""
    _, first, cell = np.unique(
        table.select(keys).to_numpy(), axis=0, return_index=True, return_inverse=True
    )
    share, pay = table["share"].to_numpy(), table["pay"].to_numpy()
    shares, payroll = (np.bincount(cell.ravel(), values) for values in (share, share * pay))
    return table[first].select(keys).with_columns(pay=payroll / shares, share=shares)


def _assign_tiers(
    table: pl.DataFrame, label: str, spec: CensusSpec, diagnostics: Diagnostics
) -> pl.DataFrame:
    """Assign tiers by rule, falling back on the tier of the hires that each row is modeled on."""
    if not spec.tiers:
        return table.with_columns(tier="own_tier")
    tier, current = assign_entrant_tiers(table, spec), table["own_tier"].to_numpy()
    # A tier with no rules is joined only by name, so it keeps its share of the hires.
    by_name = np.array([not each.members for each in spec.tiers.values()])[current]
    tier = np.where(
        tier == UNASSIGNED, np.where(by_name, current, find_default_tier(spec.tiers)), tier
    )
    if (tier == UNASSIGNED).any():
        diagnostics.warn(
            f"{label}: some new entrants fit no tier's `members`, so they join the tiers of the "
            "recent hires that they are modeled on. If those are closed, add a tier for them."
        )
    return table.with_columns(tier=np.where(tier == UNASSIGNED, current, tier))


def _note_hires(
    table: pl.DataFrame, window: int, label: str, spec: CensusSpec, diagnostics: Diagnostics
) -> None:
    first = table.filter(pl.col("year") == 0)
    lives = first["share"].to_numpy()
    age, pay = (np.average(first[name].to_numpy(), weights=lives) for name in ("age", "pay"))
    text = (
        f"{label}: there is no table of entrants, so they are modeled on the "
        f"{bands.format_headcount(lives.sum())} with under {window} years of service: "
        f"mean entry age {age:.1f}, mean pay {pay:,.0f}."
    )
    if spec.tiers:
        shares = np.bincount(first["tier"].to_numpy(), lives) / lives.sum()
        mix = (
            f"{name} {share:.0%}" for name, share in zip(spec.tiers, shares, strict=False) if share
        )
        text += f" The first year's tiers: {', '.join(mix)}."
    diagnostics.note(text)
    if window > _RECENT_YEARS:
        diagnostics.warn(
            f"{label}: too few actives have under {_RECENT_YEARS} years of service, so entrants "
            f"are modeled on those with under {window}, whose pay may be above a starting pay. "
            "A table of entrants would be better."
        )
