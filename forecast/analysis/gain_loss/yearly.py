"""Splits each year's gain in a forecast by source. Nothing is done until it is asked for."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Final, NamedTuple

import numpy as np
import polars as pl

from forecast.analysis.gain_loss import sources
from forecast.analysis.gain_loss.expected_decrements import Fates, Pensioners, Tiers, with_tables
from forecast.analysis.gain_loss.measure import Measure
from forecast.analysis.study import Study
from forecast.core.arrays import Floats, select
from forecast.core.diagnostics import Diagnostics
from forecast.core.enums import DECREMENTS
from forecast.funding.gains import compute_expense_gains
from forecast.funding.methods.base import Method
from forecast.plan.indexes import History
from forecast.projection.engine import Engine
from forecast.projection.events import EventContext, apply_event
from forecast.projection.experience import advance, hire_entrants, roll_group_one_year
from forecast.projection.model import Model, Models
from forecast.projection.new_entrants import replacements_needed
from forecast.projection.one_year import roll_one_year
from forecast.projection.result import Projections
from forecast.scenario.timeline import after
from forecast.valuation.cells import find_cells
from forecast.valuation.members import JOINED, Group, Members
from forecast.valuation.terms import Terms
from forecast.valuation.totals import as_records, empty_totals

_CAN_ARISE: Final = tuple(
    source
    for source in sources.SOURCES
    if source not in (sources.UNKNOWN_EXITS, sources.DATA_CHANGES) and "method" not in source
)
_OF_AN_EVENT: Final = {
    **dict.fromkeys(("amendment", "freeze", "increase"), sources.PLAN_CHANGES),
    **dict.fromkeys(("assumptions", "closing"), sources.ASSUMPTION_CHANGES),
    **dict.fromkeys(("layoff", "divestiture"), sources.TERMINATIONS),
    "acquisition": sources.NEW_ENTRANTS,
}
_LEDGERS: Final = JOINED + 1

_Gains = Iterator[tuple[str, float]]


def split_of(
    study: Study,
    method: Method,
    engine: Engine | None,
    projections: Projections,
    table: pl.DataFrame,
    investment: Floats,
) -> Callable[[], pl.DataFrame]:
    """It keeps hold of the members only if it will need them."""
    scenario, interest = study.scenario, study.interest.by_year(0, len(table))
    if engine and not (engine.inputs.departs or study.timeline.surprises):
        engine = None
    if not engine and not scenario.experience.model_fields_set:
        return _no_years
    expenses = compute_expense_gains(projections, interest, scenario.funding.timing)
    of_the_fund = {sources.INVESTMENT: investment, sources.EXPENSES: expenses}
    measure = Measure(method.measure, method.request)
    if engine and measure.has_future_entrants and study.timeline.foreseen_from(0):
        study.diagnostics.warn(
            "In the gains by year, what experience does to the cost of a foreseen event is "
            "unexplained, since complete funding has no share of it for each member."
        )
    return YearlySplit(table, of_the_fund, interest, measure, engine, projections)


def _no_years() -> pl.DataFrame:
    names = (*_CAN_ARISE, sources.UNEXPLAINED, sources.TOTAL)
    return pl.DataFrame(schema={"year": pl.Int64, **dict.fromkeys(names, pl.Float64)})


@dataclass(frozen=True)
class YearlySplit:
    """Arrays are by row of the forecast."""

    table: pl.DataFrame  # its `year` and `gain`
    of_the_fund: dict[str, Floats]  # by source
    interest: Floats
    measure: Measure
    engine: Engine | None  # None where the members move as assumed
    projections: Projections

    def __call__(self) -> pl.DataFrame:
        gains = defaultdict(lambda: np.zeros(len(self.table)), self.of_the_fund)
        for row, year in enumerate(self._years()):
            for source, gain in year.gains():
                gains[source][row] += gain
        figures = {source: gains[source] + 0.0 for source in _CAN_ARISE}
        total = self.table["gain"].to_numpy()
        figures |= {sources.UNEXPLAINED: total - sum(figures.values()), sources.TOTAL: total}
        return pl.DataFrame({"year": self.table["year"], **figures}, nan_to_null=True)

    def _years(self) -> Iterator["_Year"]:
        if self.engine is None:
            return
        inputs, rows = self.engine.inputs, len(self.table)
        group, models = self.engine.opening(rows + 1)
        for _ in range(rows if inputs.departs else max(inputs.timeline.surprises)):
            flows, later = advance(group, models, Diagnostics())
            yield _Year(self, models, (group, later), float(as_records(flows)["vacancies"].sum()))
            group = later


class _Cost(NamedTuple):
    """A year's payments with interest, and the liability that is left at its end."""

    exits: Floats  # by way out, beyond the liability that those members would have had by staying
    inactive: float

    @property
    def total(self) -> float:
        return float(self.exits.sum()) + self.inactive


class _Year:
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
        if self._models.inputs.departs:
            yield from self._of_members()
            yield sources.NEW_ENTRANTS, self._of_replacements()
        if self._measure.has_future_entrants:
            yield sources.NEW_ENTRANTS, self._of_future_entrants()
        if self._timeline.at(self._row + 1):
            yield from self._of_events()

    def _value(self, tiers: Sequence[Members], history: History, count: int) -> Floats:
        return self._measure.of(tiers, self._assumed.terms_after(history), self._row + 1, count)

    def _of_members(self) -> _Gains:
        """From the assumed basis to the real one, a part at a time."""
        history, expected = self._group.history, self._expected_history
        assumed, actual = self._assumed.terms_after(history), self._actual.terms_after(history)
        tiers, count = _by_cell(self._group, assumed)
        fates = self._fates(tiers, count, assumed)
        if_staying = self._value(fates.stayers, expected, count)
        before = self._cost(fates, assumed, expected, if_staying)
        for source, terms in _bases_between(assumed, actual):
            now = self._cost(self._fates(tiers, count, terms), terms, expected, if_staying)
            if source is None:
                yield from zip(sources.EXITS, (before.exits - now.exits).tolist(), strict=True)
                yield sources.RETIREMENTS, before.inactive - now.inactive
            else:
                yield source, before.total - now.total
            before = now
        real, history = self._fates(tiers, count, actual), self._later.history
        yield sources.PAY, before.total - self._cost(real, actual, history, if_staying).total
        if history != expected or not _are_paid_alike(real.stayers, fates.stayers):
            raised = self._value(real.stayers, history, count)
            yield sources.PAY, float(real.stay @ (if_staying - raised))

    def _fates(self, tiers: Tiers, count: int, terms: list[Terms]) -> Fates:
        fates = Fates(tiers, count, self._row + 1)
        fates.live(terms, self._row, self._interest)
        return fates

    def _cost(self, fates: Fates, terms: list[Terms], history: History, staying: Floats) -> _Cost:
        left = self._value(fates.leavers.tiers, history, fates.chances.size).reshape(-1, DECREMENTS)
        exits = (left + fates.paid - fates.chances * staying[:, None]).sum(0)
        inactive = Pensioners(self._group.tiers, _LEDGERS)
        inactive.live(terms, self._row, self._interest)
        cost = inactive.paid + self._value(inactive.tiers, history, _LEDGERS)
        return _Cost(exits, float(cost.sum()))

    @property
    def _replaced(self) -> float:
        """How many were really hired, just after the year's first exits."""
        if not (self._actual.hiring and self._actual.replaces):
            return 0.0
        actives = float(self._split.projections.actual.columns["actives"][self._row])
        return replacements_needed(
            self._actual.hiring.growth_in(self._row), actives, self._vacancies
        )

    def _of_replacements(self) -> float:
        expected = float(
            self._split.projections.expected_from(self._row).columns["replacements"][0]
        )
        allowed = self._cost_of_replacing(expected, self._assumed, self._expected_history)
        return allowed - self._cost_of_replacing(self._replaced, self._actual, self._later.history)

    def _cost_of_replacing(self, number: float, model: Model, later: History) -> float:
        history, flows = self._group.history, empty_totals(_LEDGERS, 1)
        if not (hired := self._hired(number, model, history)):
            return 0.0
        by_tier = zip(hired, model.terms_after(history), strict=True)
        older = [roll_one_year(flows, *tier, self._row, is_late=True) for tier in by_tier]
        paid, at_end = (as_records(flows)[name].sum() for name in ("benefits", "benefits_year_end"))
        cost = self._value(older, later, _LEDGERS).sum() + paid + self._interest * (paid - at_end)
        return float(cost)

    def _hired(self, number: float, model: Model, history: History) -> list[Members]:
        nobody = select(self._group.tiers[0].pensions, slice(0))
        return [Members(actives, nobody) for actives in hire_entrants(number, model, history)]

    def _of_future_entrants(self) -> float:
        """Under complete funding: those hired as the next year starts, and ever after."""
        row, projections, models = self._row, self._split.projections, self._models
        expected, stage = projections.expected_from(row), self._timeline.stage_at(row + 1)
        seen = [each for first, each in self._timeline.stages_seen(row) if first <= row + 1][-1]
        gain = self._measure.of_future_entrants(expected, 1)
        gain -= self._measure.of_future_entrants(projections.actual, row + 1)
        for sign, number, own, history in [
            (1, expected.columns["hires"][1], seen, self._expected_history),
            (-1, self._later.entrants[0] - self._replaced, stage, self._later.history),
        ]:
            if hired := self._hired(float(number), models.of(own, is_actual=sign < 0), history):
                terms = models.of(own).terms_after(history)
                gain += sign * float(self._measure.of(hired, terms, row + 1, _LEDGERS).sum())
        return gain

    def _of_events(self) -> _Gains:
        """Those at the year's end. A foreseen one is a gain only so far as it costs less."""
        row, models, history = self._row, self._models, self._later.history
        flows = empty_totals(len(self._group.tiers), _LEDGERS, 1)
        tiers, _ = roll_group_one_year(flows, self._group, self._actual)
        stage, value = self._timeline.stage_at(row), self._value(tiers, history, _LEDGERS).sum()
        foreseen: list[tuple[str, float]] = []
        for dated in self._timeline.at(row + 1):
            before, stage = models.of(stage, is_actual=True), after(stage, dated)
            occasion = EventContext(dated, before, models.of(stage, is_actual=True), history)
            tiers = apply_event(tiers, occasion, models, Diagnostics())
            terms = models.of(stage).terms_after(history)
            earlier, value = value, self._measure.of(tiers, terms, row + 1, _LEDGERS).sum()
            gain = (_OF_AN_EVENT[dated.event.kind], float(earlier - value + dated.event.transfer))
            if dated.event.foreseen:
                foreseen.append(gain)
            else:
                yield gain
        # Complete funding has allowed for them from the start, and takes no step on the day.
        if foreseen and not self._measure.has_future_entrants:
            expected = self._split.projections.expected_from(row)
            allowed = expected.or_zero(f"foreseen_change_{self._measure.name}", 1)
            allowed = allowed - expected.or_zero("transfers", 1)
            yield foreseen[0][0], float(allowed[0]) + sum(gain for _, gain in foreseen)


def _by_cell(group: Group, by_tier: list[Terms]) -> tuple[Tiers, int]:
    """With a subtotal for each cell of actives, and the number of those."""
    tiers, count = [], 0
    for (actives, pensions), terms in zip(group.tiers, by_tier, strict=True):
        sizes = np.diff(find_cells(actives, terms.fractions, group.year).bounds)
        subtotal = np.repeat(count + np.arange(len(sizes)), sizes)
        tiers.append(Members(actives._replace(subtotal=subtotal), pensions))
        count += len(sizes)
    return tuple(tiers), count


def _bases_between(
    assumed: list[Terms], actual: list[Terms]
) -> Iterator[tuple[str | None, list[Terms]]]:
    """Each has one more part of the real basis, up to all but pay. None stands for the exits."""
    terms = assumed
    for source, names in [
        (sources.INACTIVE_DEATHS, ("survival",)),
        (None, ()),
        (sources.BENEFIT_PAYMENTS, ("year_end_share",)),
        (sources.COLA, ("compound", "simple")),
    ]:
        pairs = list(zip(terms, actual, strict=True))
        if source is None:
            terms = [_with_real_exits(*pair) for pair in pairs]
        elif any(_differ(*pair, name) for pair in pairs for name in names):
            terms = [
                with_tables(own, **{name: getattr(real.basis.annuities, name) for name in names})
                for own, real in pairs
            ]
        else:
            continue
        yield source, terms


def _differ(one: Terms, other: Terms, table: str) -> bool:
    first, second = (getattr(terms.basis.annuities, table) for terms in (one, other))
    return first is not second and not np.array_equal(first, second)


def _with_real_exits(terms: Terms, real: Terms) -> Terms:
    rates = real.basis.decrements._replace(pay_increase=terms.basis.decrements.pay_increase)
    return replace(terms, basis=terms.basis._replace(decrements=rates), ancillary=real.ancillary)


def _are_paid_alike(one: Tiers, other: Tiers) -> bool:
    return all(np.array_equal(a.pay, b.pay) for (a, _), (b, _) in zip(one, other, strict=True))
