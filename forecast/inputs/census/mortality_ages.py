"""Checks that mortality tables start young enough.

A published table's first rate says nothing of younger lives, so that is an error. The end rows of
a user's own table hold, so there it is a warning.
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
from forecast.inputs.census.data_checks import column_of
from forecast.inputs.rates.reader import RateReader
from forecast.scenario.schema.plan import Plan
from forecast.scenario.schema.rates import Rate
from forecast.scenario.schema.scenario import departures, origin_of
from forecast.tabular.sheet import Sheet

_MEND = (
    'Name a table that reaches this age, or a family such as "PubG-2010", which has one for '
    "each status."
)


@dataclass(frozen=True)
class Lives:
    """One tier of a census, or of a table of entrants. Most often only `youngest` is asked for."""

    sheet: Sheet
    tier: int
    years_on: int  # from the census's date

    @cached_property
    def rows(self) -> Flags:
        """Those of the sheet that the other arrays are for."""
        return (self.sheet.frame["tier"] == self.tier).to_numpy()

    @cached_property
    def youngest(self) -> float:
        ages = self.sheet.frame["age"].to_numpy()
        return int(ages.min(where=self.rows, initial=OLDEST)) + self.years_on

    @cached_property
    def status(self) -> Integers:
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
        return self.column("age").astype(np.float64) + self.years_on

    @cached_property
    def service(self) -> Floats:
        service: Floats = np.nan_to_num(self.column("service"))
        return service + self.years_on

    def column(self, name: str) -> NDArray[Any]:
        values: NDArray[Any] = column_of(self.sheet.frame, name)[self.rows]
        return values


class _Need(NamedTuple):
    """The age from which each row needs a table. It is NaN for those that do not."""

    sex: Integers
    age: Floats
    wording: str
    is_certain: bool = True


def review_reach(
    lives: Lives, tier: TierInputs, reader: RateReader, diagnostics: Diagnostics
) -> None:
    """`reader` is the tier's own."""
    if not lives.rows.any():
        return
    for (key, rate, status), is_published in product(_tables(tier), (True, False)):
        firsts = reader.youngest(key, rate, status, is_published)
        youngest = 0 if status == Status.SURVIVOR else lives.youngest
        if youngest >= max(firsts)[0]:
            continue
        for need in _needs(lives, tier, status):
            if (rows := need.age < np.array([first for first, _ in firsts])[need.sex]).any():
                first, label = firsts[need.sex[rows.argmax()]]
                place = origin_of(tier.scenario).place(key)
                problem = f"and {label} starts at age {first} ({place})"
                if is_published and need.is_certain:
                    raise InputError(_about(lives, need, rows, f"{problem}. {_MEND}"))
                problem += ". Its first rate is used for everyone who is younger."
                diagnostics.warn(_about(lives, need, rows, problem), f"the reach of {label}")


def _about(lives: Lives, need: _Need, rows: Flags, problem: str) -> str:
    wording = need.wording.format(f"{need.age[rows.argmax()]:.0f}")
    if lives.sheet.has("status"):
        in_sheet = lives.rows.copy()
        in_sheet[lives.rows] = rows
        return lives.sheet.format_message(in_sheet, f"this member{wording}, {problem}")
    hired = f"some are hired at {lives.age[rows.argmax()]:.0f}"
    return f"{lives.sheet.label}: {hired}. Such a member{wording}, {problem}"


def _tables(tier: TierInputs) -> Iterator[tuple[str, Rate, Status]]:
    rates = {"assumptions.mortality": tier.assumed.keys.mortality}
    if "mortality" in departures(tier.scenario):
        rates["experience.mortality"] = tier.actual.keys.mortality
    for key, rate in rates.items():
        assert rate is not None
        yield from ((key, rate, status) for status in dict.fromkeys(tier.statuses))
    # Only a leaver who cannot yet retire is priced from so young an age.
    is_priced = tier.plan.has_refunds or tier.assumed.keys.cash_out_take_up
    if is_priced and tier.plan.equivalence and tier.plan.equivalence.mortality is not None:
        yield "plan.equivalence.mortality", tier.plan.equivalence.mortality, Status.ACTIVE


def _needs(lives: Lives, tier: TierInputs, status: Status) -> Iterator[_Need]:
    plan, sex = tier.plan, lives.sex
    table = np.where(lives.status == Status.DEFERRED, Status.ACTIVE, lives.status)
    own = np.where(table == status, lives.age, np.nan)
    yield _Need(sex, own, " will be {}" if lives.years_on else " is {}")
    if status == Status.RETIRED:
        yield _Need(sex, _first_retirement(lives, plan), " can retire at {}", is_certain=False)
    if status == Status.DISABLED and plan.disability:
        yield _Need(sex, _age_with(lives, plan.disability.service), " can be disabled at {}")
    if status == Status.SURVIVOR:
        spouse_age = lives.column("spouse_age") + lives.years_on
        yield _Need(1 - sex, spouse_age, "'s spouse is {}")
        gap = (tier.assumed.keys.spouse_age_gap or 0) * (1 - 2 * sex)
        for benefit in (benefit for benefit in plan.death if benefit.spouse_share):
            age = _age_with(lives, benefit.service)
            age = (
                np.maximum(age, _first_retirement(lives, plan))
                if benefit.eligible_to_retire
                else age
            )
            yield _Need(1 - sex, age - gap, " can leave a spouse of {}")


def _age_with(lives: Lives, service: float) -> Floats:
    """When each active member will have this much."""
    age = lives.age + np.ceil(np.maximum(service - lives.service, 0))
    return np.where(lives.status == Status.ACTIVE, age, np.nan)


def _first_retirement(lives: Lives, plan: Plan) -> Floats:
    ages = []
    for rule in (*plan.normal_retirement, *plan.early_retirement):
        by_points = np.ceil(((rule.points or 0) + lives.age - lives.service) / 2)
        ages.append(
            np.maximum(_age_with(lives, rule.service or 0), np.maximum(by_points, rule.age or 0))
        )
    first: Floats = np.min(ages, axis=0)
    return first
