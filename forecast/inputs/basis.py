"""The rate tables of one tier: those of its plan, its assumptions and its experience.

A basis is a full set of rates. Members are valued on the assumed basis, and projected on the actual
one. `_BasisReader.read` lists each decrement and economic rate that a basis has.
"""

from dataclasses import dataclass, replace
from typing import Final

import numpy as np

from forecast.core.enums import Status
from forecast.core.rates import Rates
from forecast.inputs.inflation import indexed_cola, unexpected_pay_growth
from forecast.inputs.rates.reader import RateReader
from forecast.scenario.schema.plan import ACTUARIAL, INFLATION, Plan
from forecast.scenario.schema.provisions import Equivalence
from forecast.scenario.schema.rates import Filled, Rate
from forecast.scenario.schema.scenario import (
    Assumptions,
    Scenario,
    build_experience_basis,
    find_experience_differences,
    pay_share_of_inflation,
    scenario_origin,
)
from forecast.scenario.schema.values import GROWTH, PROBABILITY, Range

_ROUNDING: Final = 1e-12
# A list of these starts with a short-term outlook, so its ultimate rate describes the past better.
ULTIMATE_IN_THE_PAST: Final = ("pay_increase", "wage_growth", INFLATION)
_ELECTIONS: Final = ("lump_sum_take_up", "joint_take_up", "certain_take_up")


@dataclass(frozen=True)
class BasisInputs:
    """One basis, assumed or actual, with each of its rates read into an array."""

    keys: Assumptions  # the scenario's keys for this basis
    interest: Rates
    wage_growth: Rates
    inflation: Rates
    headcount_growth: Rates
    pay_increase: Rates
    cola: Rates
    mortality: tuple[Rates, ...]  # by status; disabled and survivor only where they can occur
    disability: Rates
    select_termination: Rates
    termination: Rates
    early_retirement: Rates
    retirement: Rates
    retirement_age: int
    refund_take_up: Rates
    cash_out_take_up: Rates
    elections: dict[str, tuple[Rates, Rates]]  # election rates by key: (retired, disabled)
    unexpected_pay_growth: Rates | None = (
        None  # on top of pay_increase and wage_growth; see inflation.py
    )


@dataclass(frozen=True)
class TierInputs:
    """One tier's plan provisions, with their tables and both bases."""

    scenario: Scenario  # with the tier's overrides applied
    plan: Plan
    statuses: tuple[Status, ...]  # whose mortality table each status uses
    early_factors: tuple[Rates | None, ...]  # for each early retirement rule that has a table
    interest_credit: Rates
    contribution_rate: Rates
    contribution_interest: Rates
    equivalent_interest: Rates
    equivalent_mortality: tuple[Rates, ...]
    assumed: BasisInputs
    actual: BasisInputs  # the same object as `assumed` if experience follows the assumptions

    def with_inflation(self, inflation: Rates) -> "TierInputs":
        """Return a copy whose actual inflation is `inflation`, with COLAs and pay to match."""
        share, cola = pay_share_of_inflation(self.scenario), self.actual.cola
        if self.plan.cola == INFLATION:
            cola = _indexed_cola(self.plan, inflation)
        surprise = unexpected_pay_growth(inflation, self.assumed.inflation, share)
        actual = replace(
            self.actual, inflation=inflation, cola=cola, unexpected_pay_growth=surprise
        )
        return replace(self, actual=actual)

    @property
    def rates(self) -> list[Rates]:
        """Every rate table of the plan and of its assumed basis."""
        return _collect_rates([vars(self), vars(self.assumed)])

    @property
    def differs_by_sex(self) -> bool:
        """Whether any rate of the plan or of either basis differs by sex."""
        tables = {id(rates): rates for rates in [*self.rates, *_collect_rates(vars(self.actual))]}
        return any(rates.differs_by_sex for rates in tables.values())


def _indexed_cola(plan: Plan, inflation: Rates) -> Rates:
    """Return the COLA rates of a plan whose COLA is indexed to inflation."""
    return inflation._replace(values=indexed_cola(plan, inflation.values))


def _collect_rates(value: object) -> list[Rates]:
    """Collect every `Rates` in a nest of dicts, lists and tuples."""
    if isinstance(value, Rates):
        return [value]
    if isinstance(value, dict):
        value = list(value.values())
    parts = value if isinstance(value, list | tuple) else ()
    return [rates for part in parts for rates in _collect_rates(part)]


def read_tier(scenario: Scenario, reader: RateReader, statuses: tuple[Status, ...]) -> TierInputs:
    """Read the rate tables of one tier's plan and of both its bases.

    `statuses` gives, for each status that can occur, the status whose mortality table to read.
    """
    plan = scenario.plan
    assert plan is not None
    assumed = actual = _BasisReader(scenario, reader, statuses, "assumptions").read()
    if build_experience_basis(scenario) != scenario.assumptions:
        actual = _BasisReader(scenario, reader, statuses, "experience").read()
    contributions, equivalence = plan.member_contributions, plan.equivalence or Equivalence()
    interest, mortality = assumed.interest, assumed.mortality
    if equivalence.interest is not None:
        interest = reader.read_yearly_rate(
            "plan.equivalence.interest", equivalence.interest, GROWTH
        )
    if equivalence.mortality is not None:
        key, latest_start = "plan.equivalence.mortality", assumed.retirement_age
        rate = equivalence.mortality
        mortality = tuple(
            reader.read_mortality(key, rate, status, latest_start) for status in statuses
        )
    key = "plan.member_contributions"
    tier = TierInputs(
        scenario=scenario,
        plan=plan,
        statuses=statuses,
        early_factors=_read_early_factors(plan, reader),
        interest_credit=reader.read_yearly_rate(
            "plan.interest_credit", plan.interest_credit or 0.0, GROWTH
        ),
        contribution_rate=reader.read_active_rate(
            f"{key}.rate",
            contributions.rate if contributions and not plan.frozen else None,
            PROBABILITY,
        ),
        contribution_interest=reader.read_yearly_rate(
            f"{key}.interest", contributions.interest if contributions else 0.0, GROWTH
        ),
        equivalent_interest=interest,
        equivalent_mortality=mortality,
        assumed=assumed,
        actual=actual,
    )
    return tier if actual is assumed else tier.with_inflation(actual.inflation)


def _read_early_factors(plan: Plan, reader: RateReader) -> tuple[Rates | None, ...]:
    """Read each early retirement rule's reduction factors, or None where it has no table."""
    factors: list[Rates | None] = []
    for number, (rule, reduction) in enumerate(
        zip(plan.early_retirement, plan.reductions, strict=True)
    ):
        has_own_reduction = rule.reduction is not None
        key = (
            f"plan.early_retirement[{number + 1}].reduction"
            if has_own_reduction
            else "plan.early_reduction"
        )
        if isinstance(reduction, str | Filled) and reduction != ACTUARIAL:
            factors.append(reader.read_early_factors(key, reduction, rule.age or 0))
        else:
            factors.append(None)
    return tuple(factors)


class _BasisReader:
    """A reader of one basis. `table` is "assumptions" or "experience"."""

    def __init__(
        self, scenario: Scenario, reader: RateReader, statuses: tuple[Status, ...], table: str
    ) -> None:
        assert scenario.plan is not None
        is_actual = table == "experience"
        self._keys = build_experience_basis(scenario) if is_actual else scenario.assumptions
        self._experience_keys = (
            [*find_experience_differences(scenario), INFLATION] if is_actual else []
        )
        self._plan, self._origin = scenario.plan, scenario_origin(scenario)
        self._reader, self._statuses = reader, statuses

    def read(self) -> BasisInputs:
        """Read every decrement, salary scale, economic rate and election rate of the basis."""
        keys = self._keys
        assert keys.retirement_age is not None
        inflation = self._read_yearly_rate(INFLATION)
        early = "retirement" if keys.early_retirement is None else "early_retirement"
        return BasisInputs(
            keys=keys,
            interest=self._read_yearly_rate("interest"),
            wage_growth=self._read_yearly_rate("wage_growth"),
            inflation=inflation,
            headcount_growth=self._read_yearly_rate("headcount_growth"),
            pay_increase=self._read_active_rate("pay_increase", GROWTH),
            cola=self._read_cola(inflation),
            mortality=self._read_mortality(
                max(keys.retirement_age, self._plan.highest_normal_age or 0)
            ),
            disability=self._read_active_rate("disability"),
            select_termination=self._read_active_rate("select_termination"),
            termination=self._reader.read_active_rate(
                self._key("termination"), keys.termination, PROBABILITY, "years_to_retirement"
            ),
            early_retirement=self._read_active_rate(early),
            retirement=self._read_active_rate("retirement"),
            retirement_age=keys.retirement_age,
            refund_take_up=self._read_active_rate("refund_take_up"),
            cash_out_take_up=self._read_active_rate("cash_out_take_up"),
            elections=self._read_elections(),
        )

    def _key(self, name: str) -> str:
        """Return the dotted scenario key that this basis takes `name` from."""
        return f"{'experience' if name in self._experience_keys else 'assumptions'}.{name}"

    def _read_yearly_rate(self, name: str) -> Rates:
        return self._reader.read_yearly_rate(
            self._key(name),
            getattr(self._keys, name) or 0.0,
            GROWTH,
            past_from_last=name in ULTIMATE_IN_THE_PAST,
        )

    def _read_active_rate(self, name: str, limits: Range = PROBABILITY) -> Rates:
        return self._reader.read_active_rate(
            self._key(name),
            getattr(self._keys, name),
            limits,
            past_from_last=name in ULTIMATE_IN_THE_PAST,
        )

    def _read_mortality(self, latest_start: int) -> tuple[Rates, ...]:
        """Read mortality by status. `latest_start` is the highest commencement age."""
        key, rate = self._key("mortality"), self._keys.mortality
        assert rate is not None
        return tuple(
            self._reader.read_mortality(key, rate, status, latest_start)
            for status in self._statuses
        )

    def _read_cola(self, inflation: Rates) -> Rates:
        plan = self._plan
        if plan.cola != INFLATION:
            return self._reader.read_yearly_rate("plan.cola", plan.cola, GROWTH)
        return _indexed_cola(plan, inflation)

    def _read_elections(self) -> dict[str, tuple[Rates, Rates]]:
        """Read the election rates of the optional forms that are in use."""

        def read(name: str, rate: Rate, status: Status) -> Rates:
            rates = self._reader.read_status_rate(self._key(name), rate, PROBABILITY, status)
            if rates.values.shape[3] > 1:
                message = "this rate applies at commencement, so it cannot vary by service."
                raise self._origin.error(self._key(name), f"{message} Remove that column.")
            return rates

        elections = {
            name: (read(name, rate, Status.RETIRED), read(name, rate, Status.DISABLED))
            for name in _ELECTIONS
            if (rate := getattr(self._keys, name))
        }
        if {"joint_take_up", "certain_take_up"} <= elections.keys():
            self._check_election_total(
                *zip(elections["joint_take_up"], elections["certain_take_up"], strict=True)
            )
        return elections

    def _check_election_total(self, *pairs: tuple[Rates, Rates]) -> None:
        """Refuse joint-and-survivor and certain-and-life election rates that sum to over 1."""
        for pair in pairs:
            years = np.concatenate(
                [rates.first_year + np.arange(len(rates.values)) for rates in pair]
            )
            shares = (rates.values.take(years - rates.first_year, 0, mode="clip") for rates in pair)
            if np.max(sum(shares)) > 1 + _ROUNDING:
                message = "this rate and `joint_take_up` add up to more than 1. Lower one of them."
                raise self._origin.error(self._key("certain_take_up"), message)
