"""Models new entrants on the census, where there is no table of them."""

import numpy as np
import polars as pl

from forecast.core.arrays import Floats
from forecast.core.diagnostics import Diagnostics
from forecast.core.enums import Status
from forecast.core.errors import InputError
from forecast.inputs.census import bands
from forecast.inputs.census.columns import Needs
from forecast.inputs.census.entrant_profiles import (
    by_hire_year,
    retirement_ages_of,
    tiers_at_hire,
    with_shares_scaled,
)
from forecast.inputs.census.tiers import UNPLACED, tier_of_others

_RECENT_YEARS = 3
# Enough recent hires to tell by: this many, or in a small plan this share of its actives.
_ENOUGH_HIRES = 10
_ENOUGH_SHARE = 0.25


def recent_hires(
    census: pl.DataFrame, label: str, needs: Needs, named_by: str, diagnostics: Diagnostics
) -> pl.DataFrame:
    """What `read_entrants` gives, from the actives in `census` who have the least service."""
    actives = census.filter(pl.col("status") == Status.ACTIVE, pl.col("count") > 0)
    mend = "Name a table of entrants."
    if actives.is_empty():
        raise InputError(f"{named_by}: {label} has no actives to model new entrants on. {mend}")
    window = _window(actives["service"].to_numpy(), actives["count"].to_numpy())
    hires = _as_entrants(actives.filter(pl.col("service") < window))
    table = _placed_like_their_models(by_hire_year(hires, needs), label, needs, diagnostics)
    young = table.filter(table["age"].to_numpy() < retirement_ages_of(table, needs))
    if young["year"].n_unique() < table["year"].n_unique():
        raise InputError(
            f"{named_by}: the recent hires in {label} all joined at or past the retirement_age, "
            f"so new entrants cannot be modeled on them. {mend}"
        )
    if len(young) < len(table):
        diagnostics.note(f"{label}: no entrant is modeled on a hire at or past the retirement_age.")
    _note_hires(young, window, label, needs, diagnostics)
    return with_shares_scaled(_pooled(young, ["year", "money_year", "tier", "sex", "age"]))


def _window(service: Floats, counts: Floats) -> int:
    """The whole years of service below which there are enough members."""
    below = np.bincount(service.astype(np.int64), counts).cumsum()
    # Counts that were spread or split add up to a whole number only to rounding.
    enough = min(_ENOUGH_HIRES, _ENOUGH_SHARE * below[-1]) * (1 - 1e-9)
    return max(_RECENT_YEARS, int((below >= enough).argmax()) + 1)


def _as_entrants(recent: pl.DataFrame) -> pl.DataFrame:
    entry_age = pl.col("age") - (pl.col("service") + 0.5).floor().cast(pl.Int64)
    hires = recent.select("sex", "pay", age=entry_age, own_tier="tier", share="count")
    zero = pl.lit(0, pl.Int64)
    return _pooled(hires, ["own_tier", "sex", "age"]).with_columns(
        year=zero, money_year=zero, tier=pl.lit(UNPLACED, pl.Int64)
    )


def _pooled(table: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    """Summed in NumPy, since Polars' grouped sums vary in the last digit."""
    _, first, cell = np.unique(
        table.select(keys).to_numpy(), axis=0, return_index=True, return_inverse=True
    )
    share, pay = table["share"].to_numpy(), table["pay"].to_numpy()
    shares, payroll = (np.bincount(cell.ravel(), values) for values in (share, share * pay))
    return table[first].select(keys).with_columns(pay=payroll / shares, share=shares)


def _placed_like_their_models(
    table: pl.DataFrame, label: str, needs: Needs, diagnostics: Diagnostics
) -> pl.DataFrame:
    if not needs.tiers:
        return table.with_columns(tier="own_tier")
    tier, own = tiers_at_hire(table, needs), table["own_tier"].to_numpy()
    # No rule speaks for or against a tier that is joined only by name, so it keeps its hires.
    by_name = np.array([not each.members for each in needs.tiers.values()])[own]
    tier = np.where(tier == UNPLACED, np.where(by_name, own, tier_of_others(needs.tiers)), tier)
    if (tier == UNPLACED).any():
        diagnostics.warn(
            f"{label}: some new entrants fit no tier's `members`, so they join the tiers of the "
            "recent hires that they are modeled on. If those are closed, add a tier for them."
        )
    return table.with_columns(tier=np.where(tier == UNPLACED, own, tier))


def _note_hires(
    table: pl.DataFrame, window: int, label: str, needs: Needs, diagnostics: Diagnostics
) -> None:
    first = table.filter(pl.col("year") == 0)
    lives = first["share"].to_numpy()
    age, pay = (np.average(first[name].to_numpy(), weights=lives) for name in ("age", "pay"))
    text = (
        f"{label}: there is no table of entrants, so they are modeled on the "
        f"{bands.headcount(lives.sum())} with under {window} years of service: "
        f"mean entry age {age:.1f}, mean pay {pay:,.0f}."
    )
    if needs.tiers:
        shares = np.bincount(first["tier"].to_numpy(), lives) / lives.sum()
        mix = (
            f"{name} {share:.0%}" for name, share in zip(needs.tiers, shares, strict=False) if share
        )
        text += f" The first year's tiers: {', '.join(mix)}."
    diagnostics.note(text)
    if window > _RECENT_YEARS:
        diagnostics.warn(
            f"{label}: too few actives have under {_RECENT_YEARS} years of service, so entrants "
            f"are modeled on those with under {window}, whose pay may be above a starting pay. "
            "A table of entrants would be better."
        )
