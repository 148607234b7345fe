"""Reads the tables of one tier's plan and of its two bases."""

from dataclasses import dataclass, replace
from typing import Final

import numpy as np

from forecast.core.enums import Status
from forecast.core.rates import Rates
from forecast.inputs.inflation import cola_for, pay_surprise_of
from forecast.inputs.rates.reader import RateReader
from forecast.scenario.schema.plan import ACTUARIAL, INFLATION, Plan
from forecast.scenario.schema.provisions import Equivalence
from forecast.scenario.schema.rates import Filled, Rate
from forecast.scenario.schema.scenario import (
    Assumptions,
    Scenario,
    as_experienced,
    departures,
    origin_of,
    pay_share_of_inflation,
)
from forecast.scenario.schema.values import GROWTH, PROBABILITY, Range

_ROUNDING: Final = 1e-12
_ELECTIONS: Final = ("lump_sum_take_up", "joint_take_up", "certain_take_up")


@dataclass(frozen=True)
class BasisInputs:
    """One basis, with its tables read."""

    keys: Assumptions
    interest: Rates
    wage_growth: Rates
    inflation: Rates
    headcount_growth: Rates
    pay_increase: Rates
    cola: Rates
    mortality: tuple[Rates, ...]  # by status; the last two are there only if anyone can have them
    disability: Rates
    select_termination: Rates
    termination: Rates
    early_retirement: Rates
    retirement: Rates
    retirement_age: int
    refund_take_up: Rates
    cash_out_take_up: Rates
    elections: dict[str, tuple[Rates, Rates]]  # the take-up of those who retire, and the disabled
    pay_surprise: Rates | None = None  # on top of pay_increase and wage_growth; see `prices.py`


@dataclass(frozen=True)
class TierInputs:
    scenario: Scenario  # the tier's own
    plan: Plan
    statuses: tuple[Status, ...]  # see `read_tier`
    early_factors: tuple[Rates | None, ...]  # for each early retirement rule that has a table
    interest_credit: Rates
    contribution_rate: Rates
    contribution_interest: Rates
    equivalent_interest: Rates
    equivalent_mortality: tuple[Rates, ...]
    assumed: BasisInputs
    actual: BasisInputs  # the same object, where nothing departs from the assumptions

    def under_inflation(self, inflation: Rates) -> "TierInputs":
        """With this as the inflation that it experiences."""
        share, cola = pay_share_of_inflation(self.scenario), self.actual.cola
        if self.plan.cola == INFLATION:
            cola = _following(self.plan, inflation)
        surprise = pay_surprise_of(inflation, self.assumed.inflation, share)
        actual = replace(self.actual, inflation=inflation, cola=cola, pay_surprise=surprise)
        return replace(self, actual=actual)

    @property
    def rates(self) -> list[Rates]:
        """Every table of the plan and of its assumptions."""
        return _rates_in([vars(self), vars(self.assumed)])

    @property
    def differs_by_sex(self) -> bool:
        tables = {id(rates): rates for rates in [*self.rates, *_rates_in(vars(self.actual))]}
        return any(rates.differs_by_sex for rates in tables.values())


def _following(plan: Plan, inflation: Rates) -> Rates:
    return inflation._replace(values=cola_for(plan, inflation.values))


def _rates_in(value: object) -> list[Rates]:
    if isinstance(value, Rates):
        return [value]
    if isinstance(value, dict):
        value = list(value.values())
    parts = value if isinstance(value, list | tuple) else ()
    return [rates for part in parts for rates in _rates_in(part)]


def read_tier(scenario: Scenario, reader: RateReader, statuses: tuple[Status, ...]) -> TierInputs:
    """`statuses` says, for each status that anyone can have, whose mortality table to read."""
    plan = scenario.plan
    assert plan is not None
    assumed = actual = _BasisReader(scenario, reader, statuses, "assumptions").read()
    if as_experienced(scenario) != scenario.assumptions:
        actual = _BasisReader(scenario, reader, statuses, "experience").read()
    own, equivalence = plan.member_contributions, plan.equivalence or Equivalence()
    interest, mortality = assumed.interest, assumed.mortality
    if equivalence.interest is not None:
        interest = reader.yearly("plan.equivalence.interest", equivalence.interest, GROWTH)
    if equivalence.mortality is not None:
        key, latest = "plan.equivalence.mortality", assumed.retirement_age
        rate = equivalence.mortality
        mortality = tuple(reader.mortality(key, rate, status, latest) for status in statuses)
    key = "plan.member_contributions"
    tier = TierInputs(
        scenario=scenario,
        plan=plan,
        statuses=statuses,
        early_factors=_early_factors(plan, reader),
        interest_credit=reader.yearly("plan.interest_credit", plan.interest_credit or 0.0, GROWTH),
        contribution_rate=reader.for_actives(
            f"{key}.rate", own.rate if own and not plan.frozen else None, PROBABILITY
        ),
        contribution_interest=reader.yearly(
            f"{key}.interest", own.interest if own else 0.0, GROWTH
        ),
        equivalent_interest=interest,
        equivalent_mortality=mortality,
        assumed=assumed,
        actual=actual,
    )
    return tier if actual is assumed else tier.under_inflation(actual.inflation)


def _early_factors(plan: Plan, reader: RateReader) -> tuple[Rates | None, ...]:
    factors: list[Rates | None] = []
    for number, (rule, reduction) in enumerate(
        zip(plan.early_retirement, plan.reductions, strict=True)
    ):
        is_own = rule.reduction is not None
        key = f"plan.early_retirement[{number + 1}].reduction" if is_own else "plan.early_reduction"
        if isinstance(reduction, str | Filled) and reduction != ACTUARIAL:
            factors.append(reader.factors(key, reduction, rule.age or 0))
        else:
            factors.append(None)
    return tuple(factors)


class _BasisReader:
    def __init__(
        self, scenario: Scenario, reader: RateReader, statuses: tuple[Status, ...], table: str
    ) -> None:
        assert scenario.plan is not None
        is_actual = table == "experience"
        self._keys = as_experienced(scenario) if is_actual else scenario.assumptions
        self._departing = [*departures(scenario), INFLATION] if is_actual else []
        self._plan, self._origin = scenario.plan, origin_of(scenario)
        self._reader, self._statuses = reader, statuses

    def read(self) -> BasisInputs:
        keys = self._keys
        assert keys.retirement_age is not None
        inflation = self._yearly(INFLATION)
        early = "retirement" if keys.early_retirement is None else "early_retirement"
        return BasisInputs(
            keys=keys,
            interest=self._yearly("interest"),
            wage_growth=self._yearly("wage_growth"),
            inflation=inflation,
            headcount_growth=self._yearly("headcount_growth"),
            pay_increase=self._member_rate("pay_increase", GROWTH),
            cola=self._cola(inflation),
            mortality=self._mortality(max(keys.retirement_age, self._plan.highest_normal_age or 0)),
            disability=self._member_rate("disability"),
            select_termination=self._member_rate("select_termination"),
            termination=self._reader.for_actives(
                self._key("termination"), keys.termination, PROBABILITY, "years_to_retirement"
            ),
            early_retirement=self._member_rate(early),
            retirement=self._member_rate("retirement"),
            retirement_age=keys.retirement_age,
            refund_take_up=self._member_rate("refund_take_up"),
            cash_out_take_up=self._member_rate("cash_out_take_up"),
            elections=self._elections(),
        )

    def _key(self, name: str) -> str:
        """The dotted key that gave this basis its value."""
        return f"{'experience' if name in self._departing else 'assumptions'}.{name}"

    def _yearly(self, name: str) -> Rates:
        return self._reader.yearly(self._key(name), getattr(self._keys, name) or 0.0, GROWTH)

    def _member_rate(self, name: str, limits: Range = PROBABILITY) -> Rates:
        return self._reader.for_actives(self._key(name), getattr(self._keys, name), limits)

    def _mortality(self, latest: int) -> tuple[Rates, ...]:
        key, rate = self._key("mortality"), self._keys.mortality
        assert rate is not None
        return tuple(self._reader.mortality(key, rate, status, latest) for status in self._statuses)

    def _cola(self, inflation: Rates) -> Rates:
        plan = self._plan
        if plan.cola != INFLATION:
            return self._reader.yearly("plan.cola", plan.cola, GROWTH)
        return _following(plan, inflation)

    def _elections(self) -> dict[str, tuple[Rates, Rates]]:
        def read(name: str, rate: Rate, status: Status) -> Rates:
            rates = self._reader.for_status(self._key(name), rate, PROBABILITY, status)
            if rates.values.shape[3] > 1:
                message = "it is read as a pension starts, so it cannot vary by service."
                raise self._origin.error(self._key(name), f"{message} Take out that column.")
            return rates

        elections = {
            name: (read(name, rate, Status.RETIRED), read(name, rate, Status.DISABLED))
            for name in _ELECTIONS
            if (rate := getattr(self._keys, name))
        }
        if {"joint_take_up", "certain_take_up"} <= elections.keys():
            self._refuse_excess(
                *zip(elections["joint_take_up"], elections["certain_take_up"], strict=True)
            )
        return elections

    def _refuse_excess(self, *pairs: tuple[Rates, Rates]) -> None:
        for pair in pairs:
            years = np.concatenate(
                [rates.first_year + np.arange(len(rates.values)) for rates in pair]
            )
            shares = (rates.values.take(years - rates.first_year, 0, mode="clip") for rates in pair)
            if np.max(sum(shares)) > 1 + _ROUNDING:
                message = "with `joint_take_up`, it comes to more than 1. Lower one of them."
                raise self._origin.error(self._key("certain_take_up"), message)
