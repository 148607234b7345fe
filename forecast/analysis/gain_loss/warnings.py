"""What a reader should be told about an analysis of gain and loss."""

from typing import Final

import polars as pl

from forecast.analysis.gain_loss import sources
from forecast.analysis.gain_loss.basis_changes import changed_keys
from forecast.analysis.gain_loss.fund import Assets, Money
from forecast.analysis.gain_loss.result import RollForward
from forecast.analysis.gain_loss.valuations import New, Old
from forecast.analysis.renewal_warnings import warn_of_slips, warn_of_the_same_census
from forecast.analysis.stored import hash_members
from forecast.core.diagnostics import Diagnostics
from forecast.funding.methods.registry import get_method_class
from forecast.inputs.fund.ledger import BENEFIT

_HALF_A_CENT: Final = 0.005
_ROUNDING: Final = 1e-13  # of a liability: in one of many billions, that is more than a cent
_RATE_ROUNDING: Final = 1e-8
_UNLIKELY_RETURN: Final = 0.3  # a year, away from the assumed interest
_FAR_OUT: Final = 1.5  # times the benefits that were due, or that much less
_ROUNDED_RETURN: Final = 0.0005
_EXAMPLES: Final = 4
_DOUBTS: Final = {
    "unknown_exit": "left the census with no word of why, so that gain is in unknown_exits. "
    "Mark each as died, quit or cashed_out",
    "vested_but_quit": "had a vested pension, and is marked quit, so that pension counts as "
    "forfeited. Mark each as deferred or cashed_out",
}


def remark_on_valuations(old: Old, new: New, diagnostics: Diagnostics) -> None:
    then, label = old.study.scenario.valuation_date, new.study.origin.label
    method = get_method_class(old.funding.method)
    has_history = method.depends_on_history or old.funding.smoothing_years > 1
    if has_history and not old.is_stored:
        diagnostics.note(
            f"{old.study.origin.label} is valued as run would, afresh. If it was a renewal, name "
            "the folder that renew wrote."
        )
    if not new.is_stored:
        way = f"renew would carry on from {then}" if new.is_renewal else "run would, afresh"
        diagnostics.note(f"{label} is valued as {way}.")
        warn_of_slips(new.study, old.stored)
        warn_of_the_same_census(new.study, old.stored, hash_members(new.study))
    for table, source in (
        ("plan", sources.PLAN_CHANGES),
        ("assumptions", sources.ASSUMPTION_CHANGES),
    ):
        if keys := changed_keys(old, new, table):
            listed = ", ".join(f"{table}.{key}{how}" for key, how in keys.items())
            diagnostics.note(f"The effect of {listed} is in {source}.")
    if method.solves_rate and old.funding.base != new.funding.base:
        diagnostics.note("The funding base has changed, so the two rates cannot be compared.")
    if max(old.funding.smoothing_years, new.funding.smoothing_years) > 1:
        _remark_on_smoothing(old, new, diagnostics)


def _remark_on_smoothing(old: Old, new: New, diagnostics: Diagnostics) -> None:
    diagnostics.note("Assets are at their smoothed value, so the total is not a forecast's `gain`.")
    label, flags = new.study.origin.label, " ".join(f"--return {one:.8g}" for one in new.returns)
    if not new.is_renewal:
        if not new.fund.deferred_gains.any():
            diagnostics.warn(
                f"{label} starts afresh with no deferred_gains, so all count as recognized."
            )
    elif not new.is_stored:
        say = diagnostics.note if old.years == 1 and flags else diagnostics.warn
        spread = ", spread evenly over the years," * (old.years > 1)
        say(
            f"Smoothing takes the ledger's investment gain{spread} as renew would with "
            f"{flags or 'no --return'}. For any other, renew, and name the folder that it writes."
        )
    elif old.years == 1 and flags:
        fund = old.renewed(new.funding, old.study.interest, new.funding.assets, new.returns).fund
        gap = float(new.fund.deferred_gains.sum() - fund.deferred_gains.sum())
        if abs(gap) > _ROUNDED_RETURN * new.funding.assets:
            diagnostics.warn(
                f"{label} defers {gap:+,.0f} more than the ledger's investment gain would have it, "
                f"and that is in `investment`. Renew it again with {flags}."
            )


def remark_on_ledger(
    old: Old, money: Money, assets: Assets, due: float, diagnostics: Diagnostics
) -> None:
    """The investment gain takes whatever the ledger leaves out, so no other check can see that."""
    label, opening = money.ledger.sheet.label, old.funding.assets
    mend = "Check that it has each entry once: any other counts as an investment gain or loss."
    invested = max(opening, money.carried(opening))
    if abs(assets.market_gain) > _UNLIKELY_RETURN * old.years * invested > 0:
        share = assets.market_gain / invested
        diagnostics.warn(
            f"By {label}, investments gained {share:.0%} of the fund beyond interest. {mend}"
        )
    if not due / _FAR_OUT <= (paid := money.total(BENEFIT)) <= due * _FAR_OUT:
        diagnostics.warn(
            f"{label} has benefits of {paid:,.0f} with interest, where about {due:,.0f} were "
            f"due. {mend}"
        )


def remark_on_exceptions(exceptions: pl.DataFrame, diagnostics: Diagnostics) -> None:
    for name, doubt in _DOUBTS.items():
        if len(ids := exceptions.filter(exception=name)["id"]):
            more = f" and {len(ids) - _EXAMPLES:,} more" if len(ids) > _EXAMPLES else ""
            diagnostics.warn(f"Each of these {doubt}: id {', '.join(ids[:_EXAMPLES])}{more}.")
    if guessed := exceptions.filter(exception="new_survivor")["old"].null_count():
        diagnostics.note(
            f"{guessed:,} of the new survivors fit no one death. exceptions.csv says which "
            "source each is put in."
        )


def warn_of_the_unexplained(
    unexplained: float, unfunded: RollForward, rates: pl.DataFrame, diagnostics: Diagnostics
) -> None:
    scale = max(abs(unfunded.opening_liability), unfunded.opening_assets)
    if not abs(unexplained) < max(_HALF_A_CENT, _ROUNDING * scale):
        diagnostics.warn(
            f"The sources miss the total by {unexplained:,.2f}, which is unexplained. Do not rely "
            "on them until that is traced."
        )
    for _, change, rate in rates.filter(source=sources.UNEXPLAINED).drop_nulls().rows():
        if abs(change) > _RATE_ROUNDING * max(1.0, abs(rate)):
            diagnostics.warn(
                f"A change of {change:.6g} in the contribution rate is unexplained. Check that the "
                "new valuation was renewed from this old one, and name the folders of both."
            )


def remark_on_rates(rates: pl.DataFrame, diagnostics: Diagnostics) -> None:
    """These bear on no member's liability, so their effect would otherwise be a mystery."""
    for _, change, rate in rates.filter(source=sources.ASSUMPTION_CHANGES).drop_nulls().rows():
        if abs(change) > _RATE_ROUNDING * max(1.0, abs(rate)):
            diagnostics.note(
                "In the rate, assumption_changes also has any difference in the entrants or the "
                "expenses from what the old forecast had for the new date. Entrants' pay that is "
                "left as it was has lost its wage_growth."
            )
