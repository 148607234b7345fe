"""The prior and current valuations, each performed just as `run` or `renew` would."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Final

import numpy as np

from forecast.analysis.gain_loss.arguments import ValuationInput
from forecast.analysis.gain_loss.measure import IN_PAYMENT_MEASURE, Measure
from forecast.analysis.renewal import get_anniversary
from forecast.analysis.run import build_engine, build_roll, list_rows_needed
from forecast.analysis.stored import MAX_RENEWAL_INTERVAL, build_stored_valuation
from forecast.analysis.study import Study
from forecast.core.errors import InputError, format_path
from forecast.core.rates import Rates
from forecast.funding.fund import Fund, build_opening_fund
from forecast.funding.methods.base import Method
from forecast.funding.methods.registry import build_method, get_method_class
from forecast.funding.roll import Roll
from forecast.funding.state import resume, save_state
from forecast.funding.validation import drop_unused_keys
from forecast.inputs.fund.stored_valuation import Valuation
from forecast.projection.engine import Engine
from forecast.projection.result import Projection
from forecast.scenario.schema.funding import Funding
from forecast.scenario.schema.scenario import Experience, Scenario, scenario_origin

# A census cannot show which members such an event affected, nor a ledger what it transferred.
_PRO_RATA_EVENTS: Final = ("acquisition", "divestiture", "layoff")
_ZERO_BASE: Final = 1e-6  # a payroll or headcount up to this is rounding error


@dataclass(frozen=True)
class ValuationRun:
    """One valuation: its inputs, expected projection, fund and contribution rate."""

    study: Study
    funding: Funding
    engine: Engine
    measure: Measure
    expected: Projection
    fund: Fund  # on its valuation date
    rate: float | None  # the last contribution rate that it sets, before any limit
    is_stored: bool  # whether it was run before, and so has its own funding history

    @property
    def assets(self) -> float:
        """The actuarial value of assets."""
        return float(self.fund.compute_actuarial_value(self.funding).assets[0])


@dataclass(frozen=True)
class PriorValuation(ValuationRun):
    """The earlier valuation, with its fund projected to the current date."""

    stored: Valuation
    years: int  # until the current valuation
    expected_fund: Fund  # on the current date

    def renew(
        self, funding: Funding, interest: Rates, assets: float, returns: Sequence[float] = ()
    ) -> Roll:
        """Return the roll with which `renew` would start on the current date, given these assets.

        `interest` is by year from the current date.
        """
        funding, year = funding.model_copy(update={"assets": assets}), self.study.first_year
        began = self.stored.first_valuation_year - year - self.years
        method = build_method(funding, self.study.reader, 1, began)
        roll = Roll(method, funding, lambda _: interest, build_opening_fund(funding, trials=1))
        resume(roll, self.stored, funding, year + self.years, returns)
        return roll


@dataclass(frozen=True)
class CurrentValuation(ValuationRun):
    """The later valuation."""

    is_renewal: bool  # whether it continues an earlier valuation's funding history
    returns: Sequence[float]  # for each year since the prior valuation, as the ledger implies


def build_measure(method: Method) -> Measure:
    """Return the liability measure on which a funding method's gains are analyzed."""
    name = IN_PAYMENT_MEASURE if method.measure == "terminal" else method.measure
    return Measure(name, method.request, is_by_member=True)


def count_years_between(prior: Scenario, current: Scenario) -> int:
    """Return the whole years between two valuations, or raise if they cannot be compared."""
    prior_date, current_date = prior.valuation_date, current.valuation_date
    limit, problem = max(MAX_RENEWAL_INTERVAL, prior.funding.valuation_interval), None
    if prior_date >= current_date:
        problem = "The dates are out of order: name the earlier valuation first."
    elif get_anniversary(prior_date) != get_anniversary(current_date):
        problem = "They must be whole years apart. Correct one."
    elif current_date.year - prior_date.year > limit:
        problem = f"They can be at most {limit} years apart. Name a valuation in between."
    if problem:
        label = scenario_origin(prior).label
        message = f"this is {current_date}, and {label} is dated {prior_date}. {problem}"
        raise scenario_origin(current).error("valuation_date", message)
    for scenario in (prior, current):
        _reject_unsupported_features(scenario, current)
    return current_date.year - prior_date.year


def _reject_unsupported_features(scenario: Scenario, current: Scenario) -> None:
    origin, funding = scenario_origin(scenario), drop_unused_keys(scenario.funding)
    measure = get_method_class(funding.method).get_measure(funding)
    if scenario.projection:
        raise origin.error("projection", "gains matches members by id. Name a `census` instead.")
    if funding.instalments > 1:
        message = "a census does not say which installments are still due. Set it to 1."
        raise origin.error("funding.instalments", message)
    for number, event in enumerate(scenario.events, start=1):
        if not event.foreseen and event.date > scenario.valuation_date:
            continue
        if event.kind in _PRO_RATA_EVENTS and event.date <= current.valuation_date:
            raise origin.error(
                f"events[{number}]",
                f"gains cannot tell which members this {event.kind} moved. Remove it: the new "
                "census shows who joined and left, and the ledger can record any transfer.",
            )
        if measure == "complete" and event.date > scenario.valuation_date:
            message = "gains cannot allocate a foreseen event to members under complete funding."
            raise origin.error(f"events[{number}]", f"{message} Remove it.")


def _build_study(scenario: Scenario) -> Study:
    """Build a study without hypothetical experience or unforeseen events: the facts are known."""
    events = (
        event
        for event in scenario.events
        if event.foreseen or event.date == scenario.valuation_date
    )
    tiers = {
        name: tier.model_copy(update={"experience": {}}) for name, tier in scenario.tiers.items()
    }
    changes = {"experience": Experience(), "tiers": tiers, "events": tuple(events), "years": 0}
    stripped = scenario.model_copy(update=changes)
    stripped._origin = replace(scenario_origin(scenario), experience={})
    return Study(stripped, "gains")


def _open_roll(study: Study, stored: Valuation | None) -> Roll:
    """Open the funding roll. A stored valuation resumes on its own date, with the rates it set."""
    roll = build_roll(study, stored.first_valuation_year if stored else study.first_year)
    if stored:
        resume(roll, stored, roll.funding, study.first_year, ())
    return roll


def _build_checked_engine(study: Study, roll: Roll, supplied: ValuationInput) -> Engine:
    """Build the engine, and raise if a data file has changed since the valuation was run."""
    engine = build_engine(study, roll)
    for path, digest in study.diagnostics.files.items():
        if supplied.files.get(path, digest) != digest and path not in study.origin.files:
            raise InputError(
                f"{format_path(path)} has changed since the valuation of "
                f"{study.scenario.valuation_date} was run. Restore it, or run that valuation again."
            )
    return engine


def count_expected_rows(roll: Roll) -> int:
    """Return the rows of expected projection needed to set and report a valuation's rates."""
    return max(roll.count_rows_needed(0), len(roll.contributions), roll.funding.lag_years + 1)


def set_contribution_rate(roll: Roll, expected: Projection) -> float | None:
    """Run the roll's first valuation, and return the rate for the last year that it sets.

    Return None if that year has no contribution base.
    """
    roll.value(expected)
    row, (rate, amount) = len(roll.contributions) - 1, roll.contributions[-1]
    base = expected.columns["payroll" if roll.funding.base == "payroll" else "actives"][row]
    return float(rate[0] + amount[0] / base) if base > _ZERO_BASE else None


def value_prior(supplied: ValuationInput, years: int) -> PriorValuation:
    """Perform the prior valuation, and project its fund for `years` on the assumptions."""
    study = _build_study(supplied.scenario)
    roll = _open_roll(study, supplied.stored)
    engine, funding = _build_checked_engine(study, roll, supplied), roll.funding
    # Project as far as a renewal on the current date could look, whether or not one was due.
    longest = max(
        *list_rows_needed(roll, years + 1), *(funding.period or ()), funding.spread_years or 0
    )
    look_ahead = longest + funding.lag_years + 1
    projections = study.project(engine, [years + look_ahead], experienced=0)
    expected = projections.expected_from(0)
    rate = set_contribution_rate(roll, expected)
    fund = roll.fund
    state = save_state(roll, study.first_year)
    for interest, share in zip(
        study.interest.by_year(0, years), study.paid_shares(years), strict=True
    ):
        roll.advance(projections, np.array([interest]), share)
    columns = {name: by_trial[0] for name, by_trial in roll.columns().items()}
    stored = supplied.stored or build_stored_valuation(study, roll, state, columns, None)
    fields = (study, roll.funding, engine, build_measure(roll.method), expected, fund, rate)
    return PriorValuation(*fields, supplied.stored is not None, stored, years, roll.fund)


def value_current(
    supplied: ValuationInput, prior: PriorValuation, returns: Sequence[float]
) -> CurrentValuation:
    """Perform the current valuation: as it was stored, or else as a renewal, or else afresh."""
    study = _build_study(supplied.scenario)
    if supplied.stored:
        roll = _open_roll(study, supplied.stored)
        is_renewal = supplied.stored.first_valuation_year < study.first_year
    elif is_renewal := _can_renew(prior.funding, drop_unused_keys(study.scenario.funding)):
        roll = build_roll(study, prior.stored.first_valuation_year)
        resume(roll, prior.stored, roll.funding, study.first_year, returns)
    else:
        roll = _open_roll(study, None)
    engine = _build_checked_engine(study, roll, supplied)
    rows = max(
        count_expected_rows(roll),
        count_expected_rows(prior.renew(prior.funding, study.interest, 0.0)),
    )
    expected = study.project(engine, [rows], experienced=0).expected_from(0)
    fund, measure, is_stored = roll.fund, build_measure(roll.method), supplied.stored is not None
    rate = set_contribution_rate(roll, expected)
    return CurrentValuation(
        study, roll.funding, engine, measure, expected, fund, rate, is_stored, is_renewal, returns
    )


def _can_renew(prior: Funding, current: Funding) -> bool:
    """Return whether the current scenario continues the prior funding history.

    It starts afresh if its method or base differs, or if it states different opening balances. A
    method with target periods continues whatever balances are stated.
    """
    if (prior.method, prior.base) != (current.method, current.base):
        return False
    stated = {"deferred_gains", "layers"} & current.model_fields_set
    has_periods = get_method_class(current.method).has_periods
    return has_periods or all(getattr(prior, key) == getattr(current, key) for key in stated)
