"""Keys that are allowed, but that are more often a slip than what was meant."""

from collections.abc import Iterator

from forecast.scenario.schema.funding import INTEREST_ONLY, Funding
from forecast.scenario.schema.origin import Origin
from forecast.scenario.schema.plan import INFLATION, Plan
from forecast.scenario.schema.provisions import Band
from forecast.scenario.schema.rates import highest_in
from forecast.scenario.schema.scenario import FUND_KEYS, Assumptions, Scenario, as_experienced
from forecast.scenario.schema.values import CLOSED
from forecast.scenario.validation.funding import RATE_KEYS, in_force

# Above these, 0.5 for half a percent is likelier than the rate itself.
_USUAL_HIGHEST = {
    "accrual": 0.1,
    "excess_accrual": 0.1,
    "pay_credit": 0.4,
    "interest_credit": 0.2,
    "cola_floor": 0.15,
    "cola_cap": 0.15,
    "cola": 0.15,
    "interest": 0.2,
    "pay_increase": 0.2,
    "wage_growth": 0.2,
    "headcount_growth": 0.2,
    "returns": 0.45,
    "inflation": 0.2,
    "expense_growth": 0.2,
    "expense_rate": 0.1,
    "amortization_growth": 0.2,
    "corridor": 0.5,
}
_USUAL_HIGHEST_REDUCTION = 0.2


def slips_in(scenario: Scenario, origin: Origin) -> Iterator[str]:
    for key, reason in _idle_keys(scenario, origin):
        yield f"{origin.place(key)} has no effect {reason}."
    for key, rate in _unusual_rates(scenario):
        yield f"{origin.place(key)} is {100 * rate:g}%. Check its decimal point."
    for table in ("assumptions", "experience"):
        if 0 < highest_in(getattr(scenario, table).expenses) < 1:
            place = origin.place(f"{table}.expenses")
            yield f"{place} is money, but is below 1. For a share of payroll, use `expense_rate`."
    funding = in_force(scenario.funding)
    for key in RATE_KEYS if funding.base == "members" else ():
        if 0 < highest_in(getattr(funding, key)) < 1:
            place = origin.place(f"funding.{key}")
            yield f'{place} is below 1, but with base = "members" it is money for each member.'


def _idle_keys(scenario: Scenario, origin: Origin) -> Iterator[tuple[str, str]]:
    plan, experience = scenario.plan, scenario.experience
    if experience.returns is not None and experience.interest is not None:
        yield "experience.interest", "beside `returns`"
    for key, reason in _idle_funding_keys(in_force(scenario.funding)):
        yield f"funding.{key}", reason
    for table in ("assumptions", "experience"):
        basis = getattr(scenario, table)
        if basis.expense_growth and not (basis.expenses or scenario.assumptions.expenses):
            yield f"{table}.expense_growth", "without `expenses`"
    if plan:
        yield from _idle_provisions(plan, as_experienced(scenario))
    # A variant inherits keys that it does not need, so from here on only an override is a slip.
    growths = {scenario.assumptions.headcount_growth, as_experienced(scenario).headcount_growth}
    for key in origin.overrides:
        table, _, name = key.partition(".")
        is_read = table == "assumptions" and name in ("payments", *FUND_KEYS)
        if scenario.projection and table in ("plan", "assumptions") and not is_read:
            yield key, "with `projection`, whose figures are taken as they are"
        elif name == "entrants" and growths == {CLOSED}:
            yield key, "in a closed group"


def _idle_provisions(plan: Plan, basis: Assumptions) -> Iterator[tuple[str, str]]:
    if plan.early_reduction and not plan.early_retirement:
        yield "plan.early_reduction", "without `early_retirement`"
    if plan.uses_pay and plan.integration_level and plan.excess_accrual is None:
        yield "plan.integration_level", "without `excess_accrual`"
    if plan.cola != INFLATION:
        for key in sorted(plan.model_fields_set & {"cola_share", "cola_floor", "cola_cap"}):
            yield f"plan.{key}", 'without cola = "inflation"'
    if plan.disability and basis.disability is None:
        yield "plan.disability", "without a rate of `disability` in [assumptions]"
    if basis.select_years and basis.select_termination is None:
        yield "assumptions.select_years", "without `select_termination`"


def _idle_funding_keys(funding: Funding) -> Iterator[tuple[str, str]]:
    if funding.spread == "remaining" and funding.spread_years:
        yield "spread_years", 'with spread_rule = "remaining"'
    if funding.spread != "compromise" and funding.spread_bound is not None:
        yield "spread_bound", f'with spread_rule = "{funding.spread}"'
    if funding.corridor is not None and funding.smoothing_years == 1:
        yield "corridor", "without `smoothing_years`"
    is_limited = funding.lag_years or funding.maximum_change is not None
    if funding.current_rate is not None and not is_limited:
        yield "current_rate", "without `lag_years` or `maximum_change`"
    is_level_percent = funding.amortization_pattern == "level_percent"
    if funding.amortization_growth is not None and not is_level_percent:
        yield "amortization_growth", 'without amortization_pattern = "level_percent"'
    has_an_end = funding.amortization_years not in (None, INTEREST_ONLY)
    if is_level_percent and not (has_an_end or funding.gain_years or funding.layers):
        yield "amortization_pattern", "where nothing is paid off over a number of years"


def _unusual_rates(scenario: Scenario) -> Iterator[tuple[str, float]]:
    for table in ("plan", "assumptions", "experience", "funding"):
        for name, usual in _USUAL_HIGHEST.items():
            rate = getattr(getattr(scenario, table), name, None)
            if (highest := max(_band_rates(rate) or [highest_in(rate)])) > usual:
                yield f"{table}.{name}", highest
    for reduction in scenario.plan.reductions if scenario.plan else ():
        if (highest := max(_band_rates(reduction), default=0)) > _USUAL_HIGHEST_REDUCTION:
            yield "plan.early_reduction", highest


def _band_rates(value: object) -> list[float]:
    bands = value if isinstance(value, tuple) else ()
    return [band.rate for band in bands if isinstance(band, Band)]
