"""Each year's gain within a forecast, by source. It is calculated only on request."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Final, NamedTuple

import numpy as np
import polars as pl

from forecast.analysis.gain_loss import sources
from forecast.analysis.gain_loss.expected_decrements import (
    ExpectedDecrements,
    ExpectedInactives,
    replace_tables,
)
from forecast.analysis.gain_loss.measure import Measure
from forecast.analysis.gain_loss.member_arrays import Tiers
from forecast.analysis.study import Study
from forecast.core.arrays import Floats, select
from forecast.core.diagnostics import Diagnostics
from forecast.core.enums import DECREMENTS
from forecast.funding.gains import compute_expense_gains
from forecast.funding.methods.base import Method
from forecast.plan.indexes import History
from forecast.projection.engine import Engine
from forecast.projection.events import EventContext, apply_event
from forecast.projection.experience import (
    advance,
    begin_year,
    end_year,
    hire_entrants,
    roll_on_experience,
)
from forecast.projection.model import Model, Models
from forecast.projection.new_entrants import replacements_needed
from forecast.projection.one_year import roll_one_year
from forecast.projection.result import Projections
from forecast.scenario.timeline import advance_stage
from forecast.valuation.cells import find_cells
from forecast.valuation.members import JOINED, Group, Members
from forecast.valuation.terms import Terms
from forecast.valuation.totals import as_records, empty_totals

_FORECAST_SOURCES: Final = tuple(
    source
    for source in sources.SOURCES
    if source not in (sources.UNKNOWN_EXITS, sources.DATA_CHANGES) and "method" not in source
)
_EVENT_SOURCES: Final = {
    **dict.fromkeys(("amendment", "freeze", "increase"), sources.PLAN_CHANGES),
    **dict.fromkeys(("assumptions", "closing"), sources.ASSUMPTION_CHANGES),
    **dict.fromkeys(("layoff", "divestiture"), sources.TERMINATIONS),
    "acquisition": sources.NEW_ENTRANTS,
}
_SUBTOTALS: Final = JOINED + 1

_Gains = Iterator[tuple[str, float]]


def defer_yearly_gains(
    study: Study,
    method: Method,
    engine: Engine | None,
    projections: Projections,
    table: pl.DataFrame,
    investment: Floats,
) -> Callable[[], pl.DataFrame]:
    """Return a function that builds the table of gains by year.

    The function holds on to the engine, and so to the members, only if it will need them.
    """
    scenario, interest = study.scenario, study.interest.by_year(0, len(table))
    if engine and not (engine.inputs.experience_differs or study.timeline.surprises):
        engine = None
    if not engine and not scenario.experience.model_fields_set:
        return _build_empty_table
    expenses = compute_expense_gains(projections, interest, scenario.funding.timing)
    fund_gains = {sources.INVESTMENT: investment, sources.EXPENSES: expenses}
    measure = Measure(method.measure, method.request)
    if engine and measure.has_future_entrants and study.timeline.foreseen_from(0):
        study.diagnostics.warn(
            "In the gains by year, the effect of experience on the cost of a foreseen event is "
            "unexplained, since complete funding does not allocate that cost to members."
        )
    return YearlySplit(table, fund_gains, interest, measure, engine, projections)


def _build_empty_table() -> pl.DataFrame:
    names = (*_FORECAST_SOURCES, sources.UNEXPLAINED, sources.TOTAL)
    return pl.DataFrame(schema={"year": pl.Int64, **dict.fromkeys(names, pl.Float64)})


@dataclass(frozen=True)
class YearlySplit:
    """A deferred calculation of the gains by year. Arrays are by row of the forecast."""

    table: pl.DataFrame  # the forecast's `year` and `gain`
    fund_gains: dict[str, Floats]  # by source
    interest: Floats
    measure: Measure
    engine: Engine | None  # None if the members' experience is as assumed
    projections: Projections

    def __call__(self) -> pl.DataFrame:
        gains = defaultdict(lambda: np.zeros(len(self.table)), self.fund_gains)
        for row, year in enumerate(self._iterate_years()):
            for source, gain in year.gains():
                gains[source][row] += gain
        figures = {source: gains[source] + 0.0 for source in _FORECAST_SOURCES}
        total = self.table["gain"].to_numpy()
        figures |= {sources.UNEXPLAINED: total - sum(figures.values()), sources.TOTAL: total}
        return pl.DataFrame({"year": self.table["year"], **figures}, nan_to_null=True)

    def _iterate_years(self) -> Iterator["_ForecastYear"]:
        if self.engine is None:
            return
        inputs, rows = self.engine.inputs, len(self.table)
        group, models = self.engine.opening(rows + 1)
        for _ in range(rows if inputs.experience_differs else max(inputs.timeline.surprises)):
            flows, later = advance(group, models, Diagnostics())
            yield _ForecastYear(
                self, models, (group, later), float(as_records(flows)["vacancies"].sum())
            )
            group = later


class _Cost(NamedTuple):
    """A year's benefit payments with interest, plus the liability at its end."""

    decrements: Floats  # by decrement, in excess of the liability had those members stayed active
    inactive: float

    @property
    def total(self) -> float:
        return float(self.decrements.sum()) + self.inactive


class _ForecastYear:
    """One year of a forecast, with the group at its start and at its end."""

    def __init__(
        self, split: YearlySplit, models: Models, groups: tuple[Group, Group], vacancies: float
    ) -> None:
        self._split, self._models, self._vacancies = split, models, vacancies
        (self._group, self._later), self._measure = groups, split.measure
        self._row, self._timeline = self._group.year, models.inputs.timeline
        self._interest = float(split.interest[self._row])
        stage, history = self._timeline.stage_at(self._row), self._group.history
        self._assumed, self._actual = models.of(stage), models.of(stage, is_actual=True)
        self._expected_history = history.years_on(1, self._assumed.indexes)

    def gains(self) -> _Gains:
        """Yield the year's liability gains. A source can appear more than once."""
        if self._models.inputs.experience_differs:
            yield from self._compute_member_gains()
            yield sources.NEW_ENTRANTS, self._compute_replacement_gain()
        if self._measure.has_future_entrants:
            yield sources.NEW_ENTRANTS, self._compute_future_entrant_gain()
        if self._timeline.at(self._row + 1):
            yield from self._compute_event_gains()

    def _value(self, tiers: Sequence[Members], history: History, count: int) -> Floats:
        return self._measure.value(tiers, self._assumed.terms_after(history), self._row + 1, count)

    def _compute_member_gains(self) -> _Gains:
        """Yield the members' gains, moving from the assumed basis to the actual one in steps."""
        history, expected = self._group.history, self._expected_history
        assumed, actual = self._assumed.terms_after(history), self._actual.terms_after(history)
        tiers, count = _assign_cell_subtotals(begin_year(self._group, self._models), assumed)
        as_assumed = self._project_decrements(tiers, count, assumed)
        if_active = self._value(as_assumed.continuing, expected, count)
        previous = self._compute_cost(as_assumed, assumed, expected, if_active)
        for source, terms in _iterate_bases(assumed, actual):
            cost = self._compute_cost(
                self._project_decrements(tiers, count, terms), terms, expected, if_active
            )
            if source is None:
                gains = (previous.decrements - cost.decrements).tolist()
                yield from zip(sources.ACTIVE_DECREMENTS, gains, strict=True)
                yield sources.RETIREMENTS, previous.inactive - cost.inactive
            else:
                yield source, previous.total - cost.total
            previous = cost
        as_actual, history = self._project_decrements(tiers, count, actual), self._later.history
        cost = self._compute_cost(as_actual, actual, history, if_active)
        yield sources.PAY, previous.total - cost.total
        continuing = end_year(as_actual.continuing, self._group, self._models)
        if history != expected or not _have_same_pay(continuing, as_assumed.continuing):
            on_actual_pay = self._value(continuing, history, count)
            yield sources.PAY, float(as_actual.persistency @ (if_active - on_actual_pay))

    def _project_decrements(
        self, tiers: Tiers, count: int, terms: list[Terms]
    ) -> ExpectedDecrements:
        decrements = ExpectedDecrements(tiers, count, self._row + 1)
        decrements.roll_one_year(terms, self._row, self._interest)
        return decrements

    def _compute_cost(
        self, projected: ExpectedDecrements, terms: list[Terms], history: History, if_active: Floats
    ) -> _Cost:
        remaining = self._value(projected.decremented.tiers, history, projected.probabilities.size)
        released = projected.probabilities * if_active[:, None]
        by_decrement = (remaining.reshape(-1, DECREMENTS) + projected.paid - released).sum(0)
        inactive = ExpectedInactives(self._group.tiers, _SUBTOTALS)
        inactive.roll_one_year(terms, self._row, self._interest)
        cost = inactive.paid + self._value(inactive.tiers, history, _SUBTOTALS)
        return _Cost(by_decrement, float(cost.sum()))

    @property
    def _actual_replacements(self) -> float:
        """The number actually hired just after the decrements at the start of the year."""
        if not (self._actual.hiring and self._actual.replaces):
            return 0.0
        actives = float(self._split.projections.actual.columns["actives"][self._row])
        return replacements_needed(
            self._actual.hiring.growth_in(self._row), actives, self._vacancies
        )

    def _compute_replacement_gain(self) -> float:
        expected = float(
            self._split.projections.expected_from(self._row).columns["replacements"][0]
        )
        anticipated = self._compute_replacement_cost(
            expected, self._assumed, self._expected_history
        )
        return anticipated - self._compute_replacement_cost(
            self._actual_replacements, self._actual, self._later.history
        )

    def _compute_replacement_cost(self, number: float, model: Model, later: History) -> float:
        history, flows = self._group.history, empty_totals(_SUBTOTALS, 1)
        if not (hired := self._hire(number, model, history)):
            return 0.0
        by_tier = zip(hired, model.terms_after(history), strict=True)
        older = [roll_one_year(flows, *tier, self._row, is_late=True) for tier in by_tier]
        paid, at_end = (as_records(flows)[name].sum() for name in ("benefits", "benefits_year_end"))
        cost = self._value(older, later, _SUBTOTALS).sum() + paid + self._interest * (paid - at_end)
        return float(cost)

    def _hire(self, number: float, model: Model, history: History) -> list[Members]:
        no_pensions = select(self._group.tiers[0].pensions, slice(0))
        return [Members(actives, no_pensions) for actives in hire_entrants(number, model, history)]

    def _compute_future_entrant_gain(self) -> float:
        """Return complete funding's gain on entrants from the start of the next year onward."""
        row, projections, models = self._row, self._split.projections, self._models
        expected, stage = projections.expected_from(row), self._timeline.stage_at(row + 1)
        seen = [each for first, each in self._timeline.anticipated_stages(row) if first <= row + 1][
            -1
        ]
        gain = self._measure.get_future_entrant_liability(expected, 1)
        gain -= self._measure.get_future_entrant_liability(projections.actual, row + 1)
        for sign, number, hiring_stage, history in [
            (1, expected.columns["hires"][1], seen, self._expected_history),
            (-1, self._later.entrants[0] - self._actual_replacements, stage, self._later.history),
        ]:
            if hired := self._hire(
                float(number), models.of(hiring_stage, is_actual=sign < 0), history
            ):
                terms = models.of(hiring_stage).terms_after(history)
                gain += sign * float(self._measure.value(hired, terms, row + 1, _SUBTOTALS).sum())
        return gain

    def _compute_event_gains(self) -> _Gains:
        """Yield the gains from events at year end.

        A foreseen event is a gain only to the extent that it costs less than anticipated.
        """
        row, models, history = self._row, self._models, self._later.history
        flows = empty_totals(len(self._group.tiers), _SUBTOTALS, 1)
        tiers, _ = roll_on_experience(flows, self._group, models)
        stage, value = self._timeline.stage_at(row), self._value(tiers, history, _SUBTOTALS).sum()
        foreseen: list[tuple[str, float]] = []
        for dated in self._timeline.at(row + 1):
            before, stage = models.of(stage, is_actual=True), advance_stage(stage, dated)
            context = EventContext(dated, before, models.of(stage, is_actual=True), history)
            tiers = apply_event(tiers, context, models, Diagnostics())
            terms = models.of(stage).terms_after(history)
            earlier, value = value, self._measure.value(tiers, terms, row + 1, _SUBTOTALS).sum()
            gain = (_EVENT_SOURCES[dated.event.kind], float(earlier - value + dated.event.transfer))
            if dated.event.foreseen:
                foreseen.append(gain)
            else:
                yield gain
        # Complete funding anticipates them from the start, so its liability does not jump.
        if foreseen and not self._measure.has_future_entrants:
            expected = self._split.projections.expected_from(row)
            anticipated = expected.or_zero(f"foreseen_change_{self._measure.name}", 1)
            anticipated = anticipated - expected.or_zero("transfers", 1)
            yield foreseen[0][0], float(anticipated[0]) + sum(gain for _, gain in foreseen)


def _assign_cell_subtotals(group: Group, by_tier: list[Terms]) -> tuple[Tiers, int]:
    """Return the members with a subtotal for each cell of actives, and the number of cells."""
    tiers, count = [], 0
    for (actives, pensions), terms in zip(group.tiers, by_tier, strict=True):
        sizes = np.diff(find_cells(actives, terms.fractions, group.year).bounds)
        subtotal = np.repeat(count + np.arange(len(sizes)), sizes)
        tiers.append(Members(actives._replace(subtotal=subtotal), pensions))
        count += len(sizes)
    return tuple(tiers), count


def _iterate_bases(
    assumed: list[Terms], actual: list[Terms]
) -> Iterator[tuple[str | None, list[Terms]]]:
    """Yield bases that each take one more part of the actual basis, up to all but pay.

    Each comes with its source, or with None for the active decrements.
    """
    terms = assumed
    for source, names in [
        (sources.INACTIVE_DEATHS, ("survival",)),
        (None, ()),
        (sources.BENEFIT_PAYMENTS, ("year_end_share",)),
        (sources.COLA, ("compound", "simple")),
    ]:
        pairs = list(zip(terms, actual, strict=True))
        if source is None:
            terms = [_apply_actual_decrements(*pair) for pair in pairs]
        elif any(_tables_differ(*pair, name) for pair in pairs for name in names):
            terms = [
                replace_tables(
                    tier_terms,
                    **{name: getattr(tier_actual.basis.annuities, name) for name in names},
                )
                for tier_terms, tier_actual in pairs
            ]
        else:
            continue
        yield source, terms


def _tables_differ(one: Terms, other: Terms, table: str) -> bool:
    first, second = (getattr(terms.basis.annuities, table) for terms in (one, other))
    return first is not second and not np.array_equal(first, second)


def _apply_actual_decrements(terms: Terms, actual: Terms) -> Terms:
    rates = actual.basis.decrements._replace(pay_increase=terms.basis.decrements.pay_increase)
    return replace(terms, basis=terms.basis._replace(decrements=rates), ancillary=actual.ancillary)


def _have_same_pay(one: Tiers, other: Tiers) -> bool:
    return all(np.array_equal(a.pay, b.pay) for (a, _), (b, _) in zip(one, other, strict=True))
