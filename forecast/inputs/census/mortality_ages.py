"""Checks that the mortality tables cover the youngest ages at which they are needed.

A published table's first rate says nothing about younger lives, so a shortfall is an error. The
first rate of a user's own table extends to younger ages, so there it is a warning.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from forecast.core.arrays import Flags, Floats, Integers
from forecast.core.diagnostics import Diagnostics
from forecast.core.enums import Status
from forecast.core.errors import InputError
from forecast.core.rates import OLDEST
from forecast.inputs.basis import TierInputs
from forecast.inputs.census.data_checks import get_column
from forecast.inputs.rates.reader import RateReader
from forecast.scenario.schema.plan import Plan
from forecast.scenario.schema.rates import Rate
from forecast.scenario.schema.scenario import find_experience_differences, scenario_origin
from forecast.tabular.sheet import Sheet

_FIX = (
    'Name a table that covers this age, or a family such as "PubG-2010", which has one for '
    "each status."
)


@dataclass(frozen=True)
class TierMembers:
    """One tier's rows of a census or of a table of entrants.

    The arrays are computed lazily, since most checks need only `youngest`.
    """

    sheet: Sheet
    tier: int
    years_elapsed: int  # since the census date

    @cached_property
    def rows(self) -> Flags:
        """The sheet's rows that are in this tier. The other arrays cover only these."""
        return (self.sheet.frame["tier"] == self.tier).to_numpy()

    @cached_property
    def youngest(self) -> float:
        """The lowest age in the tier, `years_elapsed` after the census date."""
        ages = self.sheet.frame["age"].to_numpy()
        return int(ages.min(where=self.rows, initial=OLDEST)) + self.years_elapsed

    @cached_property
    def status(self) -> Integers:
        """Each row's status. New entrants are all active."""
        return (
            self.column("status")
            if self.sheet.has("status")
            else np.full(len(self.sex), Status.ACTIVE)
        )

    @cached_property
    def sex(self) -> Integers:
        return self.column("sex")

    @cached_property
    def age(self) -> Floats:
        return self.column("age").astype(np.float64) + self.years_elapsed

    @cached_property
    def service(self) -> Floats:
        service: Floats = np.nan_to_num(self.column("service"))
        return service + self.years_elapsed

    def column(self, name: str) -> NDArray[Any]:
        """Return a column for this tier's rows, or all NaN if the sheet does not have it."""
        values: NDArray[Any] = get_column(self.sheet.frame, name)[self.rows]
        return values


class _RequiredAge(NamedTuple):
    """The age from which each row needs a table, with NaN for a row that never does."""

    sex: Integers
    age: Floats
    wording: str  # follows "this member" in a message, with {} for the age
    is_certain: bool = True  # if not, a shortfall is only a warning


def check_mortality_ages(
    members: TierMembers, tier: TierInputs, reader: RateReader, diagnostics: Diagnostics
) -> None:
    """Refuse or warn of members who need mortality rates below a table's first age.

    `reader` must be the reader for this tier.
    """
    if not members.rows.any():
        return
    for (key, rate, status), is_published in product(_iter_tables(tier), (True, False)):
        first_ages = reader.find_youngest_ages(key, rate, status, is_published)
        youngest = 0 if status == Status.SURVIVOR else members.youngest
        if youngest >= max(first_ages)[0]:
            continue
        for required in _iter_required_ages(members, tier, status):
            rows = required.age < np.array([first for first, _ in first_ages])[required.sex]
            if rows.any():
                first, label = first_ages[required.sex[rows.argmax()]]
                place = scenario_origin(tier.scenario).place(key)
                problem = f"and {label} starts at age {first} ({place})"
                if is_published and required.is_certain:
                    raise InputError(_format_problem(members, required, rows, f"{problem}. {_FIX}"))
                problem += ". Its first rate is used for everyone who is younger."
                diagnostics.warn(
                    _format_problem(members, required, rows, problem), f"the first age of {label}"
                )


def _format_problem(members: TierMembers, required: _RequiredAge, rows: Flags, problem: str) -> str:
    wording = required.wording.format(f"{required.age[rows.argmax()]:.0f}")
    if members.sheet.has("status"):
        in_sheet = members.rows.copy()
        in_sheet[members.rows] = rows
        return members.sheet.format_message(in_sheet, f"this member{wording}, {problem}")
    hired = f"some are hired at {members.age[rows.argmax()]:.0f}"
    return f"{members.sheet.label}: {hired}. Such a member{wording}, {problem}"


def _iter_tables(tier: TierInputs) -> Iterator[tuple[str, Rate, Status]]:
    """Yield the key, rate and status of each mortality table that the tier uses."""
    rates = {"assumptions.mortality": tier.assumed.keys.mortality}
    if "mortality" in find_experience_differences(tier.scenario):
        rates["experience.mortality"] = tier.actual.keys.mortality
    for key, rate in rates.items():
        assert rate is not None
        yield from ((key, rate, status) for status in dict.fromkeys(tier.statuses))
    # Actuarial equivalence applies at such young ages only to terminations before retirement.
    is_priced = tier.plan.has_refunds or tier.assumed.keys.cash_out_take_up
    if is_priced and tier.plan.equivalence and tier.plan.equivalence.mortality is not None:
        yield "plan.equivalence.mortality", tier.plan.equivalence.mortality, Status.ACTIVE


def _iter_required_ages(
    members: TierMembers, tier: TierInputs, status: Status
) -> Iterator[_RequiredAge]:
    """Yield each way in which these members can come to need the table for `status`."""
    plan, sex = tier.plan, members.sex
    table = np.where(members.status == Status.DEFERRED, Status.ACTIVE, members.status)
    current_age = np.where(table == status, members.age, np.nan)
    yield _RequiredAge(sex, current_age, " will be {}" if members.years_elapsed else " is {}")
    if status == Status.RETIRED:
        age = _earliest_retirement_age(members, plan)
        yield _RequiredAge(sex, age, " can retire at {}", is_certain=False)
    if status == Status.DISABLED and plan.disability:
        age = _age_at_service(members, plan.disability.service)
        yield _RequiredAge(sex, age, " can be disabled at {}")
    if status == Status.SURVIVOR:
        spouse_age = members.column("spouse_age") + members.years_elapsed
        yield _RequiredAge(1 - sex, spouse_age, "'s spouse is {}")
        gap = (tier.assumed.keys.spouse_age_gap or 0) * (1 - 2 * sex)
        for benefit in (benefit for benefit in plan.death if benefit.spouse_share):
            age = _age_at_service(members, benefit.service)
            if benefit.eligible_to_retire:
                age = np.maximum(age, _earliest_retirement_age(members, plan))
            yield _RequiredAge(1 - sex, age - gap, " can leave a spouse of {}")


def _age_at_service(members: TierMembers, service: float) -> Floats:
    """Return the age at which each active member completes `service`, with NaN for others."""
    age = members.age + np.ceil(np.maximum(service - members.service, 0))
    return np.where(members.status == Status.ACTIVE, age, np.nan)


def _earliest_retirement_age(members: TierMembers, plan: Plan) -> Floats:
    """Return each active member's earliest retirement age, with NaN for others."""
    ages = []
    for rule in (*plan.normal_retirement, *plan.early_retirement):
        by_points = np.ceil(((rule.points or 0) + members.age - members.service) / 2)
        by_service = _age_at_service(members, rule.service or 0)
        ages.append(np.maximum(by_service, np.maximum(by_points, rule.age or 0)))
    first: Floats = np.min(ages, axis=0)
    return first
