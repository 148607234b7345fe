"""Warnings and notes on a gain and loss analysis."""

from typing import Final

import polars as pl

from forecast.analysis.convention_warnings import find_lost_premiums
from forecast.analysis.gain_loss import sources
from forecast.analysis.gain_loss.basis_changes import CONVENTIONS, find_changed_keys
from forecast.analysis.gain_loss.fund import AssetGains, CashFlows
from forecast.analysis.gain_loss.result import RollForward
from forecast.analysis.gain_loss.valuations import CurrentValuation, PriorValuation
from forecast.analysis.prior_scenario import build_prior_baseline
from forecast.analysis.renewal_warnings import warn_of_mismatched_inputs, warn_of_unchanged_census
from forecast.analysis.restarts import warn_of_changes_since
from forecast.analysis.stored import hash_members
from forecast.analysis.unread_keys import warn_of_unread_overrides
from forecast.core.diagnostics import Diagnostics
from forecast.funding.methods.registry import get_method_class
from forecast.inputs.fund.ledger import BENEFIT

_HALF_CENT: Final = 0.005
_ROUNDING: Final = 1e-13  # of a liability: in a plan of many billions, that is more than a cent
_RATE_ROUNDING: Final = 1e-8
_UNLIKELY_RETURN: Final = 0.3  # a year, above or below the discount rate
_UNLIKELY_RATIO: Final = 1.5  # of benefits paid to benefits due, or the reverse
_RETURN_ROUNDING: Final = 0.0005
_IDS_SHOWN: Final = 4
_EXCEPTION_WARNINGS: Final = {
    "unknown_exit": "is missing from the new census with no reason given, so that gain is in "
    "unknown_exits. Mark each as died, quit or cashed_out",
    "vested_but_quit": "had a vested pension, and is marked quit, so that pension counts as "
    "forfeited. Mark each as deferred or cashed_out",
}


def check_valuations(
    prior: PriorValuation, current: CurrentValuation, diagnostics: Diagnostics
) -> None:
    """Note how each valuation was performed, and which keys changed between them."""
    prior_date, label = prior.study.scenario.valuation_date, current.study.origin.label
    method = get_method_class(prior.funding.method)
    has_history = method.depends_on_history or prior.funding.smoothing_years > 1
    if has_history and not prior.is_stored:
        diagnostics.note(
            f"{prior.study.origin.label} is valued afresh, as run would. If it was a renewal, name "
            "the folder that renew wrote."
        )
    if not current.is_stored:
        approach = f"a renewal from {prior_date}" if current.is_renewal else "a first valuation"
        diagnostics.note(f"{label} is valued as {approach}.")
        warn_of_mismatched_inputs(current.study, prior.stored)
        warn_of_unchanged_census(current.study, prior.stored, hash_members(current.study))
    for warning in find_lost_premiums(current.study.scenario):
        diagnostics.warn(warning)
    for study in (one.study for one in (prior, current) if not one.is_stored):
        warn_of_unread_overrides(study.scenario, "gains", study.diagnostics)
    baseline = build_prior_baseline(prior.study.scenario, prior.study.diagnostics.files)
    warn_of_changes_since(current.study, baseline, "gains")
    for table, source in (
        ("plan", sources.PLAN_CHANGES),
        ("assumptions", sources.ASSUMPTION_CHANGES),
    ):
        changed = find_changed_keys(prior, current, table)
        for is_method, place in ((False, source), (True, sources.METHOD_CHANGES)):
            if keys := [key for key in changed if (key in CONVENTIONS) == is_method]:
                names = ", ".join(f"{table}.{key}{changed[key]}" for key in keys)
                diagnostics.note(f"The effect of {names} is in {place}.")
    if method.solves_rate and prior.funding.base != current.funding.base:
        diagnostics.note("The funding base has changed, so the two rates cannot be compared.")
    if max(prior.funding.smoothing_years, current.funding.smoothing_years) > 1:
        _check_smoothing(prior, current, diagnostics)


def _check_smoothing(
    prior: PriorValuation, current: CurrentValuation, diagnostics: Diagnostics
) -> None:
    diagnostics.note(
        "Assets are at their actuarial (smoothed) value, so the total is not a forecast's `gain`."
    )
    label = current.study.origin.label
    flags = " ".join(f"--return {rate:.8g}" for rate in current.returns)
    if not current.is_renewal:
        if not current.fund.deferred_gains.any():
            diagnostics.warn(
                f"{label} starts afresh with no deferred_gains, so all count as recognized."
            )
    elif not current.is_stored:
        report = diagnostics.note if prior.years == 1 and flags else diagnostics.warn
        spread = ", spread evenly over the years," * (prior.years > 1)
        report(
            f"Smoothing treats the ledger's investment gain{spread} as renew would with "
            f"{flags or 'no --return'}. For other returns, run renew and name its folder."
        )
    elif prior.years == 1 and flags:
        fund = prior.renew(
            current.funding, prior.study.interest, current.funding.assets, current.returns
        ).fund
        gap = float(current.fund.deferred_gains.sum() - fund.deferred_gains.sum())
        if abs(gap) > _RETURN_ROUNDING * current.funding.assets:
            diagnostics.warn(
                f"{label} defers {gap:+,.0f} more than it would if renewed at the return that the "
                f"ledger implies. That gap is in `investment`. Renew it again with {flags}."
            )


def check_ledger(
    prior: PriorValuation,
    cash_flows: CashFlows,
    assets: AssetGains,
    due: float,
    diagnostics: Diagnostics,
) -> None:
    """Warn of an implausible return or benefit total.

    The investment gain absorbs whatever the ledger omits, so no other check can detect an omission.
    """
    label, opening = cash_flows.ledger.sheet.label, prior.funding.assets
    advice = "Check for missing or duplicate entries, which count as an investment gain or loss."
    invested = max(opening, cash_flows.accumulate(opening))
    if abs(assets.market_gain) > _UNLIKELY_RETURN * prior.years * invested > 0:
        share = assets.market_gain / invested
        diagnostics.warn(
            f"{label} implies an investment gain of {share:.0%} of the fund: "
            f"{assets.market_gain:,.0f} at market value, divided by the greater of the opening "
            f"assets and those expected from the ledger and interest. {advice}"
        )
    if not due / _UNLIKELY_RATIO <= (paid := cash_flows.total(BENEFIT)) <= due * _UNLIKELY_RATIO:
        diagnostics.warn(
            f"{label} has benefits of {paid:,.0f} with interest, where about {due:,.0f} were "
            "due on the old basis, given each member's actual change of status. Both are "
            f"accumulated to the new date at the discount rate. {advice}"
        )


def check_exceptions(exceptions: pl.DataFrame, diagnostics: Diagnostics) -> None:
    """Warn of the exceptions that the user should correct, and note unlinked survivors."""
    for name, warning in _EXCEPTION_WARNINGS.items():
        if len(ids := exceptions.filter(exception=name)["id"]):
            more = f" and {len(ids) - _IDS_SHOWN:,} more" if len(ids) > _IDS_SHOWN else ""
            diagnostics.warn(
                f"Each of these members {warning}: id {', '.join(ids[:_IDS_SHOWN])}{more}."
            )
    if unlinked := exceptions.filter(exception="new_survivor")["old"].null_count():
        diagnostics.note(
            f"{unlinked:,} of the new survivors match no particular death. exceptions.csv shows "
            "the source that each is assigned to."
        )


def check_unexplained(
    unexplained: float, unfunded: RollForward, rates: pl.DataFrame, diagnostics: Diagnostics
) -> None:
    """Warn if the unexplained gain or rate change is more than rounding error."""
    scale = max(abs(unfunded.opening_liability), unfunded.opening_assets)
    if not abs(unexplained) < max(_HALF_CENT, _ROUNDING * scale):
        diagnostics.warn(
            f"The sources differ from the total by {unexplained:,.2f}, which is unexplained. "
            "Do not rely on them until that is traced."
        )
    for _, change, rate in rates.filter(source=sources.UNEXPLAINED).drop_nulls().rows():
        if abs(change) > _RATE_ROUNDING * max(1.0, abs(rate)):
            diagnostics.warn(
                f"A change of {change:.6g} in the contribution rate is unexplained. Check that the "
                "new valuation was renewed from this old one, and name the folders of both."
            )


def note_rate_assumptions(rates: pl.DataFrame, diagnostics: Diagnostics) -> None:
    """Note that entrants and expenses can move the rate, though they affect no liability."""
    for _, change, rate in rates.filter(source=sources.ASSUMPTION_CHANGES).drop_nulls().rows():
        if abs(change) > _RATE_ROUNDING * max(1.0, abs(rate)):
            diagnostics.note(
                "In the rate, assumption_changes also includes any difference in new entrants or "
                "expenses from what the old forecast projected for the new date. Entrants' pay "
                "that was not updated has lost its wage_growth."
            )
