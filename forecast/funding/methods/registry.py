"""Builds the method that a policy names."""

from forecast.core.rates import Rates
from forecast.funding.amortization import Amortization
from forecast.funding.methods.base import Method
from forecast.funding.methods.conventional import Aggregate, Individual
from forecast.funding.methods.fixed_rate import FixedRate, PayAsYouGo
from forecast.funding.methods.target import Target
from forecast.inputs.rates.reader import RateReader
from forecast.scenario.schema.funding import Funding
from forecast.scenario.schema.values import PER_HEAD, SHARE
from forecast.valuation.attribution import FROM_HIRE, Attribution, Request

# The measure that each individual method aims at, and that each aggregate one freezes.
_AIMS = {
    "terminal": "terminal",
    "unit_credit": "accrued",
    "projected_unit": "projected_unit",
    "entry_age": "entry_age",
    "individual_level": "entry_age",
    "initial": "initial",
    "complete": "complete",
}
_FREEZES = {"attained_age": "accrued", "frozen_initial": "entry_age"}


def method_of(funding: Funding, reader: RateReader, trials: int, first_year: int = 0) -> Method:
    """`funding` holds only keys that are in force. `first_year` is the row when funding began."""
    return method_with(funding, fixed_rates(funding, reader), trials, first_year)


def measure_of(funding: Funding) -> str:
    """The liability that the method aims at, before any waiting period."""
    if funding.method == "target":
        return str(funding.objective)
    return _AIMS.get(funding.method, "entry_age")


def fixed_rates(funding: Funding, reader: RateReader) -> Rates | None:
    """All that any method reads from a file."""
    limits = SHARE if funding.base == "payroll" else PER_HEAD
    return None if funding.rate is None else reader.yearly("funding.rate", funding.rate, limits)


def method_with(funding: Funding, rates: Rates | None, trials: int, first_year: int = 0) -> Method:
    name = funding.method
    if name == "target":
        return Target(funding, trials)
    if name == "pay_as_you_go":
        return PayAsYouGo()
    if name == "fixed_rate":
        assert rates is not None
        return FixedRate(rates)
    request = _request(funding, first_year)
    covered = "covered_" if request.covered else ""
    if name in _AIMS:
        return Individual(funding, covered + _AIMS[name], request, Amortization(funding))
    frozen = covered + _FREEZES[name] if name in _FREEZES else None
    return Aggregate(funding, f"{covered}entry_age", request, frozen)


def _request(funding: Funding, first_year: int) -> Request:
    # An individual level premium is an entry age cost that starts no earlier than funding did.
    level_from = first_year if funding.method == "individual_level" else FROM_HIRE
    costing = Attribution(funding.waiting_years, level_from)
    return Request(
        covered=None if costing == Attribution() else costing,
        installments=funding.instalments if funding.method == "terminal" else 0,
        in_perpetuity=funding.method in ("complete", "open_aggregate"),
    )
