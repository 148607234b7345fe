"""Values each of the two dates by itself, just as `run` or `renew` would."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Final

import numpy as np

from forecast.analysis.gain_loss.arguments import Named
from forecast.analysis.gain_loss.measure import IN_PAYMENT_MEASURE, Measure
from forecast.analysis.renewal import get_anniversary
from forecast.analysis.run import build_engine, build_roll, list_rows_needed
from forecast.analysis.stored import LONGEST_WAIT, build_stored_valuation
from forecast.analysis.study import Study
from forecast.core.errors import InputError, shown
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
from forecast.scenario.schema.scenario import Experience, Scenario, origin_of

# A census cannot say which of its members such an event took, nor a ledger what it moved.
_BY_SHARES: Final = ("acquisition", "divestiture", "layoff")
_NIL_BASE: Final = 1e-6  # what rounding can leave of a payroll or headcount


@dataclass(frozen=True)
class Valued:
    study: Study
    funding: Funding
    engine: Engine
    measure: Measure
    expected: Projection
    fund: Fund  # on its valuation date
    rate: float | None  # the last that it sets, before any bound
    is_stored: bool  # whether it had been run, and so has its own history

    @property
    def assets(self) -> float:
        """As the method sees them."""
        return float(self.fund.compute_actuarial_value(self.funding).assets[0])


@dataclass(frozen=True)
class Old(Valued):
    stored: Valuation
    years: int  # until the new one
    expected_fund: Fund  # then

    def renewed(
        self, funding: Funding, interest: Rates, assets: float, returns: Sequence[float] = ()
    ) -> Roll:
        """As `renew` would start at the new date, with these assets. `interest` is from then."""
        funding, year = funding.model_copy(update={"assets": assets}), self.study.first_year
        began = self.stored.first_valuation_year - year - self.years
        method = build_method(funding, self.study.reader, 1, began)
        roll = Roll(method, funding, lambda _: interest, build_opening_fund(funding, trials=1))
        resume(roll, self.stored, funding, year + self.years, returns)
        return roll


@dataclass(frozen=True)
class New(Valued):
    is_renewal: bool
    returns: Sequence[float]  # in each year since the old one, by the ledger


def measure_of(method: Method) -> Measure:
    name = IN_PAYMENT_MEASURE if method.measure == "terminal" else method.measure
    return Measure(name, method.request, is_by_member=True)


def years_between(old: Scenario, new: Scenario) -> int:
    """Refuses two scenarios that cannot be compared."""
    then, now = old.valuation_date, new.valuation_date
    most, problem = max(LONGEST_WAIT, old.funding.valuation_interval), None
    if then >= now:
        problem = "The dates are out of order: name the earlier valuation first."
    elif get_anniversary(then) != get_anniversary(now):
        problem = "They must be whole years apart. Correct one."
    elif now.year - then.year > most:
        problem = f"They can be at most {most} years apart. Name a valuation in between."
    if problem:
        message = f"this is {now}, and {origin_of(old).label} is dated {then}. {problem}"
        raise origin_of(new).error("valuation_date", message)
    for scenario in (old, new):
        _refuse_what_no_census_shows(scenario, new)
    return now.year - then.year


def _refuse_what_no_census_shows(scenario: Scenario, new: Scenario) -> None:
    origin, funding = origin_of(scenario), drop_unused_keys(scenario.funding)
    measure = get_method_class(funding.method).get_measure(funding)
    if scenario.projection:
        raise origin.error("projection", "gains matches members by id. Name a `census` instead.")
    if funding.instalments > 1:
        message = "a census does not say which installments are still due. Set it to 1."
        raise origin.error("funding.instalments", message)
    for number, event in enumerate(scenario.events, start=1):
        if not event.foreseen and event.date > scenario.valuation_date:
            continue
        if event.kind in _BY_SHARES and event.date <= new.valuation_date:
            raise origin.error(
                f"events[{number}]",
                f"gains cannot tell which members this {event.kind} moved. Take it out: the new "
                "census shows who came and went, and the ledger can have any money that did.",
            )
        if measure == "complete" and event.date > scenario.valuation_date:
            message = "gains cannot share a foreseen event among members under complete funding."
            raise origin.error(f"events[{number}]", f"{message} Take it out.")


def _study_of(scenario: Scenario) -> Study:
    """Without made-up experience and surprises, since the real ones are known."""
    events = (one for one in scenario.events if one.foreseen or one.date == scenario.valuation_date)
    tiers = {
        name: own.model_copy(update={"experience": {}}) for name, own in scenario.tiers.items()
    }
    changes = {"experience": Experience(), "tiers": tiers, "events": tuple(events), "years": 0}
    bare = scenario.model_copy(update=changes)
    bare._origin = replace(origin_of(scenario), experience={})
    return Study(bare, "gains")


def _opened(study: Study, stored: Valuation | None) -> Roll:
    """A stored valuation is taken up on its own date, with the rates that it set."""
    roll = build_roll(study, stored.first_valuation_year if stored else study.first_year)
    if stored:
        resume(roll, stored, roll.funding, study.first_year, ())
    return roll


def _engine(study: Study, roll: Roll, named: Named) -> Engine:
    engine = build_engine(study, roll)
    for path, digest in study.diagnostics.files.items():
        if named.files.get(path, digest) != digest and path not in study.origin.files:
            raise InputError(
                f"{shown(path)} has changed since the valuation of {study.scenario.valuation_date} "
                "was run. Restore it, or run that valuation again."
            )
    return engine


def rows_for(roll: Roll) -> int:
    """Of expected, to set a first valuation's rates and to say what they are."""
    return max(roll.count_rows_needed(0), len(roll.contributions), roll.funding.lag_years + 1)


def rate_set(roll: Roll, expected: Projection) -> float | None:
    """By the first valuation, for the last year that it fixes. None if that has no base."""
    roll.value(expected)
    row, (rate, amount) = len(roll.contributions) - 1, roll.contributions[-1]
    base = expected.columns["payroll" if roll.funding.base == "payroll" else "actives"][row]
    return float(rate[0] + amount[0] / base) if base > _NIL_BASE else None


def value_old(named: Named, years: int) -> Old:
    study = _study_of(named.scenario)
    roll = _opened(study, named.stored)
    engine, funding = _engine(study, roll, named), roll.funding
    # As far as a renewal at the new date could look, whether or not one was due then.
    longest = max(
        *list_rows_needed(roll, years + 1), *(funding.period or ()), funding.spread_years or 0
    )
    ahead = longest + funding.lag_years + 1
    projections = study.project(engine, [years + ahead], experienced=0)
    expected = projections.expected_from(0)
    rate, fund, state = rate_set(roll, expected), roll.fund, save_state(roll, study.first_year)
    for interest, share in zip(
        study.interest.by_year(0, years), study.paid_shares(years), strict=True
    ):
        roll.advance(projections, np.array([interest]), share)
    seen = {name: by_trial[0] for name, by_trial in roll.columns().items()}
    stored = named.stored or build_stored_valuation(study, roll, state, seen, None)
    valued = (study, roll.funding, engine, measure_of(roll.method), expected, fund, rate)
    return Old(*valued, named.stored is not None, stored, years, roll.fund)


def value_new(named: Named, old: Old, returns: Sequence[float]) -> New:
    study = _study_of(named.scenario)
    if named.stored:
        roll = _opened(study, named.stored)
        is_renewal = named.stored.first_valuation_year < study.first_year
    elif is_renewal := _carries_on(old.funding, drop_unused_keys(study.scenario.funding)):
        roll = build_roll(study, old.stored.first_valuation_year)
        resume(roll, old.stored, roll.funding, study.first_year, returns)
    else:
        roll = _opened(study, None)
    engine = _engine(study, roll, named)
    rows = max(rows_for(roll), rows_for(old.renewed(old.funding, study.interest, 0.0)))
    expected = study.project(engine, [rows], experienced=0).expected_from(0)
    fund, measure, is_stored = roll.fund, measure_of(roll.method), named.stored is not None
    rate = rate_set(roll, expected)
    return New(
        study, roll.funding, engine, measure, expected, fund, rate, is_stored, is_renewal, returns
    )


def _carries_on(old: Funding, new: Funding) -> bool:
    """A scenario that states its own opening balances starts afresh. A target period cannot."""
    if (old.method, old.base) != (new.method, new.base):
        return False
    stated = {"deferred_gains", "layers"} & new.model_fields_set
    has_periods = get_method_class(new.method).has_periods
    return has_periods or all(getattr(old, key) == getattr(new, key) for key in stated)
