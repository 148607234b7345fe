"""Holcombe's successive rates: the old method's own solution, after each cause in turn."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Final, NamedTuple

import numpy as np
import polars as pl

from forecast.actuarial.pensions import pool_pensions
from forecast.analysis.gain_loss import sources
from forecast.analysis.gain_loss.bases import OldBasis, from_row, with_expenses_of
from forecast.analysis.gain_loss.by_source import Analysis
from forecast.analysis.gain_loss.expected_decrements import Tiers, weighted
from forecast.analysis.gain_loss.fund import SMOOTHING, expected_contributions
from forecast.analysis.gain_loss.measure import summed
from forecast.analysis.gain_loss.members import Experience
from forecast.analysis.gain_loss.movements import is_valued
from forecast.analysis.gain_loss.parts import Part
from forecast.analysis.gain_loss.valuations import Old, rate_set
from forecast.core.arrays import Flags, Floats, Integers, concatenate
from forecast.core.enums import Status
from forecast.core.rates import NO_HIRING, Rates
from forecast.funding.fund import Fund
from forecast.funding.methods.registry import get_method_class
from forecast.inputs.fund.ledger import CONTRIBUTION
from forecast.projection.result import Projection
from forecast.scenario.schema.funding import Funding
from forecast.valuation.members import Members

_NIL_WEIGHT: Final = 1e-12


class _Known(NamedTuple):
    weights: Floats  # of every part's subtotals that have members, end to end
    expected: Projection


class GroupBetween:
    """An expected projection adds up over members, so each is the nearest known one and what differs from it.

    That fails where a shrinking group may hire nobody, and there each starts from no members.
    """

    def __init__(
        self,
        old: Old,
        experience: Experience,
        bases: tuple[OldBasis, OldBasis],
        closing: Projection,
        holds_headcount: bool,
    ) -> None:
        """`bases` are as expected and with real indexed amounts. `closing` is on the second."""
        self._old, self._holds_headcount = old, holds_headcount
        self._parts, named, moves = list(experience.parts), experience.parts, experience.moves
        self._basis, self._real_basis = _quick(old, bases)
        self._subtotals = list(map(_filled_subtotals, self._parts))
        self._edges = np.cumsum(list(map(len, self._subtotals)))[:-1]
        self._actives = self._end_to_end(map(_actives_by_subtotal, self._parts))
        is_hired = (~is_valued(moves.was) & (moves.now == Status.ACTIVE))[named.closing.owner]
        self._assumed = np.flatnonzero(self._only(named.entrants, True))
        self._hired = np.flatnonzero(self._only(named.closing, is_hired))
        self._weights = self._end_to_end(part.weights for part in self._parts)
        self._level = float(self._weights @ self._actives)
        self._nobody = self._of_nobody()
        self._closing = _Known(self._only(named.closing, True), closing)
        self._last = _Known(self._weights.copy(), old.expected.after(old.years))

    def _end_to_end(self, by_part: Iterable[Floats]) -> Floats:
        return np.concatenate(
            [each[own] for each, own in zip(by_part, self._subtotals, strict=True)]
        )

    def _only(self, chosen: Part, rows: Flags | bool) -> Floats:
        return self._end_to_end(
            np.zeros(len(part.owner)) + (rows if part is chosen else 0) for part in self._parts
        )

    def _of_nobody(self) -> _Known:
        nil = np.zeros(len(self._weights))
        return _Known(nil, self._project(nil))

    @property
    def expected(self) -> Projection:
        return with_expenses_of(self._old.study, self._last.expected, self._old.years)

    def take(self, source: str) -> None:
        by_part = zip(
            self._parts, self._subtotals, np.split(self._weights, self._edges), strict=True
        )
        moves = [
            (weights, part.moves[source][own])
            for part, own, weights in by_part
            if source in part.moves
        ]
        if source == sources.PAY and self._basis is not self._real_basis:
            self._basis = self._real_basis
            self._nobody = self._last = self._of_nobody()
        elif source != sources.NEW_ENTRANTS and not any(change.any() for _, change in moves):
            return
        for weights, change in moves:
            weights += change
        if self._holds_headcount:
            self._hold_headcount(source == sources.NEW_ENTRANTS)
        self._look_ahead()

    def _hold_headcount(self, with_real_hires: bool) -> None:
        """Leavers are replaced as assumed, so that only `hire_as_it_was` moves the group's size."""
        self._weights[self._assumed] = self._weights[self._hired] = 0.0
        room = max(0.0, self._level - float(self._weights @ self._actives))
        if with_real_hires and (hired := self._actives[self._hired].sum()):
            self._weights[self._hired] = min(1.0, room / hired)
            room = max(0.0, room - hired)
        if assumed := self._actives[self._assumed].sum():
            self._weights[self._assumed] = room / assumed

    def hire_as_it_was(self) -> None:
        self._weights[self._assumed], self._weights[self._hired] = 0.0, 1.0
        self._holds_headcount = False
        self._look_ahead()

    def _look_ahead(self) -> None:
        known = [self._last, self._nobody] + [self._closing] * (self._basis is self._real_basis)
        changes = [self._weights - each.weights for each in known]
        sizes = [np.count_nonzero(np.abs(change) > _NIL_WEIGHT) for change in changes]
        nearest = int(np.argmin(sizes))
        if sizes[nearest] and not _adds_up(self._old):
            nearest = 1
        expected = known[nearest].expected
        # Some can count as minus: a leaver goes whole, while later causes still expect a share.
        for sign, change in ((1, changes[nearest]), (-1, -changes[nearest])):
            if change.max(initial=0.0) > _NIL_WEIGHT:
                expected = _with(expected, sign, self._project(change), self._nobody.expected)
        self._last = _Known(self._weights.copy(), expected)

    def _project(self, weights: Floats) -> Projection:
        """Of those whose weight is above nil."""
        groups: list[Tiers] = []
        by_part = zip(self._parts, self._subtotals, np.split(weights, self._edges), strict=True)
        for part, subtotals, own in by_part:
            if (is_in := own > _NIL_WEIGHT).any() or not groups:
                groups.append(
                    weighted(part.tiers, summed(subtotals[is_in], own[is_in], len(part.owner)))
                )
        return self._basis.project(tuple(map(_as_one, zip(*groups, strict=True))))


def _as_one(parts: Tiers) -> Members:
    actives, pensions = zip(*parts, strict=True)
    return Members(concatenate(*actives), pool_pensions(concatenate(*pensions), installments=0))


def _with(expected: Projection, sign: int, other: Projection, nobody: Projection) -> Projection:
    """`nobody` has what any expected projection has, whoever its members are, such as an acquisition."""
    columns = {}
    for name, values in other.columns.items():
        rows = min(len(values), len(expected.columns[name]))
        columns[name] = (
            expected.columns[name][:rows] + sign * (values - nobody.columns[name])[:rows]
        )
    return replace(expected, columns=columns)


def _adds_up(old: Old) -> bool:
    growths = (tier.assumed.headcount_growth.values for tier in old.engine.inputs.all_tiers)
    return not any(((growth < 0) & (growth > NO_HIRING)).any() for growth in growths)


def _quick(old: Old, bases: tuple[OldBasis, OldBasis]) -> tuple[OldBasis, OldBasis]:
    """Of the methods that solve a rate, only a target of entry age reads that in a renewal."""
    if old.funding.objective == "entry_age":
        return bases
    expected = bases[0].without_entry_age(old)
    return expected, expected if bases[1] is bases[0] else bases[1].without_entry_age(old)


def _actives_by_subtotal(part: Part) -> Floats:
    actives = (summed(one.subtotal, one.lives, len(part.owner)) for one, _ in part.tiers)
    return sum(actives, np.zeros(len(part.owner)))


def _filled_subtotals(part: Part) -> Integers:
    subtotals = np.concatenate([half.subtotal for members in part.tiers for half in members])
    return np.flatnonzero(np.bincount(subtotals))


_BEFORE_HIRING: Final = (
    *(*sources.EXITS, sources.INACTIVE_DEATHS, sources.BENEFIT_PAYMENTS),
    *(sources.COLA, sources.PAY, sources.UNKNOWN_EXITS),
)
_COLUMNS: Final = {"source": pl.String(), "rate_change": pl.Float64(), "rate": pl.Float64()}

_Steps = Iterator[tuple[str, float | None]]


def rates_table(analysis: Analysis) -> pl.DataFrame:
    """Empty unless the method solves a rate, on the same base at both dates."""
    old, new = analysis.old, analysis.new
    if not get_method_class(old.funding.method).solves_rate or old.funding.base != new.funding.base:
        return pl.DataFrame(schema=_COLUMNS)
    steps = [("previous", old.rate), *_steps(analysis)]
    table = pl.DataFrame(steps, {"source": pl.String, "rate": pl.Float64}, orient="row")
    table = table.select("source", pl.col("rate").diff().alias("rate_change"), "rate")
    total = table.tail(1).with_columns(
        source=pl.lit(sources.TOTAL), rate_change=pl.col("rate") - pl.lit(old.rate, pl.Float64)
    )
    return pl.concat([table, total])


def _steps(analysis: Analysis) -> _Steps:
    old, money, assets, fund = (
        analysis.old,
        analysis.money,
        analysis.assets,
        analysis.old.expected_fund,
    )
    holds_headcount = get_method_class(old.funding.method).is_open_group
    closing = analysis.revaluations.on_old_basis
    group = GroupBetween(old, analysis.experience, analysis.bases, closing, holds_headcount)
    yield "expected_change", _rate(old, group.expected, fund)
    fund = _with_more(fund, money.total(CONTRIBUTION) - expected_contributions(old, money))
    yield "contributions", _rate(old, group.expected, fund)
    fund = _with_more(fund, assets.market_gain)
    fund = replace(fund, deferred_gains=assets.on_old_method.deferred_gains)
    yield sources.INVESTMENT, _rate(old, group.expected, fund)
    fund = _with_more(fund, analysis.expenses)
    yield sources.EXPENSES, _rate(old, group.expected, fund)
    in_cash = analysis.experience.in_cash.sum(1)
    for source in (*_BEFORE_HIRING, sources.NEW_ENTRANTS):
        fund = _with_more(fund, in_cash[sources.CODE[source]])
        group.take(source)
        yield source, _rate(old, group.expected, fund)
    if holds_headcount:
        group.hire_as_it_was()
        yield "hiring", _rate(old, group.expected, fund)
    fund = _with_more(fund, in_cash[sources.CODE[sources.DATA_CHANGES]])
    group.take(sources.DATA_CHANGES)
    yield sources.DATA_CHANGES, (reached := _rate(old, group.expected, fund))
    # The causes should have led to the new census. Any miss is carried past the later changes.
    direct = _rate(old, closing, fund)
    miss = 0.0 if reached is None or direct is None else reached - direct
    for source, rate in _changes(analysis, fund):
        yield source, None if rate is None else rate + miss
    yield sources.UNEXPLAINED, analysis.new.rate


def _changes(analysis: Analysis, fund: Fund) -> _Steps:
    old, new, revaluations = analysis.old, analysis.new, analysis.revaluations
    yield sources.PLAN_CHANGES, _rate(old, revaluations.on_new_plan, fund)
    expected, interest = revaluations.on_new_assumptions, new.study.interest_seen(0)
    yield sources.ASSUMPTION_CHANGES, _rate(old, expected, fund, interest)
    funding = old.funding.model_copy(update={key: getattr(new.funding, key) for key in SMOOTHING})
    fund = replace(fund, deferred_gains=new.fund.deferred_gains)
    yield sources.ASSET_METHOD_CHANGES, (rate := _rate(old, expected, fund, interest, funding))
    idle = {"assets", "deferred_gains", "layers", "current_rate", "paid_share", *SMOOTHING}
    is_alike = old.funding.model_dump(exclude=idle) == new.funding.model_dump(exclude=idle)
    yield sources.METHOD_CHANGES, rate if is_alike and new.is_renewal else new.rate
    if new.is_stored and old.years > 1:
        yield "valuations_between", new.rate


def _rate(
    old: Old,
    expected: Projection,
    fund: Fund,
    interest: Rates | None = None,
    funding: Funding | None = None,
) -> float | None:
    """That a renewal would set, on the old valuation's interest and policy unless given others."""
    interest = interest or from_row(old.study.interest_seen(0), old.years)
    roll = old.renewed(funding or old.funding, interest, float(fund.assets[0]))
    roll.fund = replace(roll.fund, deferred_gains=fund.deferred_gains)
    return rate_set(roll, expected)


def _with_more(fund: Fund, money: float) -> Fund:
    return replace(fund, assets=fund.assets + money)
