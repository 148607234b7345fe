"""Holcombe's successive rates: the prior method's contribution rate after each source in turn."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Final, NamedTuple

import numpy as np
import polars as pl

from forecast.analysis.gain_loss import sources
from forecast.analysis.gain_loss.bases import PriorBasis, rebase_rates, replace_expenses
from forecast.analysis.gain_loss.basis_changes import has_new_conventions
from forecast.analysis.gain_loss.by_member import MemberExperience
from forecast.analysis.gain_loss.by_source import Analysis
from forecast.analysis.gain_loss.fund import SMOOTHING_KEYS, accumulate_expected_contributions
from forecast.analysis.gain_loss.measure import sum_by
from forecast.analysis.gain_loss.member_arrays import Tiers, merge_groups, weight_subtotals
from forecast.analysis.gain_loss.movements import is_valued
from forecast.analysis.gain_loss.subgroups import Subgroup
from forecast.analysis.gain_loss.valuations import PriorValuation, set_contribution_rate
from forecast.core.arrays import Flags, Floats, Integers
from forecast.core.enums import Status
from forecast.core.rates import NO_HIRING, Rates
from forecast.funding.fund import Fund
from forecast.funding.methods.registry import get_method_class
from forecast.inputs.fund.ledger import CONTRIBUTION
from forecast.projection.result import Projection
from forecast.scenario.schema.funding import Funding

_ZERO_WEIGHT: Final = 1e-12


class _ProjectedGroup(NamedTuple):
    """A weighting of the subgroups, and its expected projection."""

    weights: Floats  # for every subgroup's occupied subtotals, concatenated
    expected: Projection


class _IntermediateGroup:
    """The group at each step from the expected members to the actual ones.

    An expected projection is additive over members, so each step starts from the nearest known
    projection and adds only the difference. That fails where a shrinking group may hire nobody, and
    there each step starts from an empty group.
    """

    def __init__(
        self,
        prior: PriorValuation,
        experience: MemberExperience,
        bases: tuple[PriorBasis, PriorBasis],
        closing: Projection,
        holds_headcount: bool,
    ) -> None:
        """Start from the expected group.

        `bases` have the expected and the actual indexed amounts. `closing` is the current census's
        projection on the second.
        """
        self._prior, self._holds_headcount = prior, holds_headcount
        self._subgroups = list(experience.subgroups)
        by_name = experience.subgroups
        movements = experience.movements
        self._basis, self._actual_basis = _drop_unused_entry_age(prior, bases)
        self._subtotals = list(map(_find_occupied_subtotals, self._subgroups))
        self._edges = np.cumsum(list(map(len, self._subtotals)))[:-1]
        self._actives = self._flatten(map(_count_actives, self._subgroups))
        is_hired = ~is_valued(movements.prior_status) & (movements.current_status == Status.ACTIVE)
        self._assumed = np.flatnonzero(self._mark(by_name.entrants, True))
        self._hired = np.flatnonzero(self._mark(by_name.closing, is_hired[by_name.closing.owner]))
        self._weights = self._flatten(subgroup.weights for subgroup in self._subgroups)
        self._headcount = float(self._weights @ self._actives)
        self._empty = self._project_empty_group()
        self._closing = _ProjectedGroup(self._mark(by_name.closing, True), closing)
        self._last = _ProjectedGroup(self._weights.copy(), prior.expected.after(prior.years))

    def _flatten(self, by_subgroup: Iterable[Floats]) -> Floats:
        return np.concatenate(
            [each[own] for each, own in zip(by_subgroup, self._subtotals, strict=True)]
        )

    def _mark(self, chosen: Subgroup, rows: Flags | bool) -> Floats:
        """Return weights of 1 for these subtotals of one subgroup, and 0 for all others."""
        return self._flatten(
            np.zeros(len(subgroup.owner)) + (rows if subgroup is chosen else 0)
            for subgroup in self._subgroups
        )

    def _project_empty_group(self) -> _ProjectedGroup:
        zeros = np.zeros(len(self._weights))
        return _ProjectedGroup(zeros, self._project(zeros))

    @property
    def expected(self) -> Projection:
        """The expected projection of the group at this step, with the prior expenses."""
        return replace_expenses(self._prior.study, self._last.expected, self._prior.years)

    def apply_source(self, source: str) -> None:
        """Replace expected experience with actual experience, for one source."""
        by_subgroup = zip(
            self._subgroups, self._subtotals, np.split(self._weights, self._edges), strict=True
        )
        shifts = [
            (weights, subgroup.shifts[source][own])
            for subgroup, own, weights in by_subgroup
            if source in subgroup.shifts
        ]
        if source == sources.PAY and self._basis is not self._actual_basis:
            self._basis = self._actual_basis
            self._empty = self._last = self._project_empty_group()
        elif source != sources.NEW_ENTRANTS and not any(change.any() for _, change in shifts):
            return
        for weights, change in shifts:
            weights += change
        if self._holds_headcount:
            self._hold_headcount(source == sources.NEW_ENTRANTS)
        self._reproject()

    def _hold_headcount(self, with_actual_hires: bool) -> None:
        """Replace decrements as assumed, so that only `apply_actual_hiring` moves the headcount."""
        self._weights[self._assumed] = self._weights[self._hired] = 0.0
        vacancies = max(0.0, self._headcount - float(self._weights @ self._actives))
        if with_actual_hires and (hired := self._actives[self._hired].sum()):
            self._weights[self._hired] = min(1.0, vacancies / hired)
            vacancies = max(0.0, vacancies - hired)
        if assumed := self._actives[self._assumed].sum():
            self._weights[self._assumed] = vacancies / assumed

    def apply_actual_hiring(self) -> None:
        """Replace the assumed new entrants with the actual ones, and release the headcount."""
        self._weights[self._assumed], self._weights[self._hired] = 0.0, 1.0
        self._holds_headcount = False
        self._reproject()

    def _reproject(self) -> None:
        known = [self._last, self._empty] + [self._closing] * (self._basis is self._actual_basis)
        changes = [self._weights - each.weights for each in known]
        sizes = [np.count_nonzero(np.abs(change) > _ZERO_WEIGHT) for change in changes]
        nearest = int(np.argmin(sizes))
        if sizes[nearest] and not _is_additive(self._prior):
            nearest = 1
        expected = known[nearest].expected
        # Weights can be negative: a decrement removes a whole life, while later sources still
        # expect a share of it.
        for sign, change in ((1, changes[nearest]), (-1, -changes[nearest])):
            if change.max(initial=0.0) > _ZERO_WEIGHT:
                expected = _add_projection(
                    expected, sign, self._project(change), self._empty.expected
                )
        self._last = _ProjectedGroup(self._weights.copy(), expected)

    def _project(self, weights: Floats) -> Projection:
        """Return the expected projection of the subtotals whose weight is positive."""
        groups: list[Tiers] = []
        by_subgroup = zip(
            self._subgroups, self._subtotals, np.split(weights, self._edges), strict=True
        )
        for subgroup, subtotals, own in by_subgroup:
            if (is_in := own > _ZERO_WEIGHT).any() or not groups:
                groups.append(
                    weight_subtotals(
                        subgroup.tiers, sum_by(subtotals[is_in], own[is_in], len(subgroup.owner))
                    )
                )
        return self._basis.project(merge_groups(groups))


def _add_projection(
    expected: Projection, sign: int, other: Projection, empty: Projection
) -> Projection:
    """Add or subtract the projection of some members.

    `empty` has what every expected projection includes whatever its members, such as an
    acquisition, so that this is not counted twice.
    """
    columns = {}
    for name, values in other.columns.items():
        rows = min(len(values), len(expected.columns[name]))
        columns[name] = expected.columns[name][:rows] + sign * (values - empty.columns[name])[:rows]
    return replace(expected, columns=columns)


def _is_additive(prior: PriorValuation) -> bool:
    growths = (tier.assumed.headcount_growth.values for tier in prior.engine.inputs.all_tiers)
    return not any(((growth < 0) & (growth > NO_HIRING)).any() for growth in growths)


def _drop_unused_entry_age(
    prior: PriorValuation, bases: tuple[PriorBasis, PriorBasis]
) -> tuple[PriorBasis, PriorBasis]:
    """Omit the entry age measures, for speed, unless the funding objective is entry age.

    No other method that solves for a rate reads them in a renewal.
    """
    if prior.funding.objective == "entry_age":
        return bases
    expected = bases[0].without_entry_age(prior)
    return expected, expected if bases[1] is bases[0] else bases[1].without_entry_age(prior)


def _count_actives(subgroup: Subgroup) -> Floats:
    actives = (
        sum_by(tier_actives.subtotal, tier_actives.lives, len(subgroup.owner))
        for tier_actives, _ in subgroup.tiers
    )
    return sum(actives, np.zeros(len(subgroup.owner)))


def _find_occupied_subtotals(subgroup: Subgroup) -> Integers:
    subtotals = np.concatenate([half.subtotal for members in subgroup.tiers for half in members])
    return np.flatnonzero(np.bincount(subtotals))


_BEFORE_HIRING: Final = (
    *(*sources.ACTIVE_DECREMENTS, sources.INACTIVE_DEATHS, sources.BENEFIT_PAYMENTS),
    *(sources.COLA, sources.PAY, sources.UNKNOWN_EXITS),
)
_COLUMNS: Final = {"source": pl.String(), "rate_change": pl.Float64(), "rate": pl.Float64()}

_Steps = Iterator[tuple[str, float | None]]


def build_rates_table(analysis: Analysis) -> pl.DataFrame:
    """Build the table of each source's effect on the contribution rate.

    It is empty unless the method solves for a rate, on the same base at both dates.
    """
    prior, current = analysis.prior, analysis.current
    if (
        not get_method_class(prior.funding.method).solves_rate
        or prior.funding.base != current.funding.base
    ):
        return pl.DataFrame(schema=_COLUMNS)
    steps = [("previous", prior.rate), *_iterate_steps(analysis)]
    table = pl.DataFrame(steps, {"source": pl.String, "rate": pl.Float64}, orient="row")
    table = table.select("source", pl.col("rate").diff().alias("rate_change"), "rate")
    total = table.tail(1).with_columns(
        source=pl.lit(sources.TOTAL), rate_change=pl.col("rate") - pl.lit(prior.rate, pl.Float64)
    )
    return pl.concat([table, total])


def _iterate_steps(analysis: Analysis) -> _Steps:
    """Yield each source, with the contribution rate after it."""
    prior = analysis.prior
    cash_flows = analysis.cash_flows
    assets = analysis.assets
    fund = analysis.prior.expected_fund
    holds_headcount = get_method_class(prior.funding.method).is_open_group
    closing = analysis.revaluations.on_prior_basis
    group = _IntermediateGroup(prior, analysis.experience, analysis.bases, closing, holds_headcount)
    yield "expected_change", _solve_rate(prior, group.expected, fund)
    fund = _add_assets(
        fund, cash_flows.total(CONTRIBUTION) - accumulate_expected_contributions(prior, cash_flows)
    )
    yield "contributions", _solve_rate(prior, group.expected, fund)
    fund = _add_assets(fund, assets.market_gain)
    fund = replace(fund, deferred_gains=assets.on_prior_method.deferred_gains)
    yield sources.INVESTMENT, _solve_rate(prior, group.expected, fund)
    fund = _add_assets(fund, analysis.expenses)
    yield sources.EXPENSES, _solve_rate(prior, group.expected, fund)
    cash_gains = analysis.experience.cash_gains.sum(1)
    for source in (*_BEFORE_HIRING, sources.NEW_ENTRANTS):
        fund = _add_assets(fund, cash_gains[sources.CODE[source]])
        group.apply_source(source)
        yield source, _solve_rate(prior, group.expected, fund)
    if holds_headcount:
        group.apply_actual_hiring()
        yield "hiring", _solve_rate(prior, group.expected, fund)
    fund = _add_assets(fund, cash_gains[sources.CODE[sources.DATA_CHANGES]])
    group.apply_source(sources.DATA_CHANGES)
    yield sources.DATA_CHANGES, (reached := _solve_rate(prior, group.expected, fund))
    # The sources should have reproduced the current census. Any discrepancy is carried through
    # the later changes, so that it shows as unexplained.
    direct = _solve_rate(prior, closing, fund)
    discrepancy = 0.0 if reached is None or direct is None else reached - direct
    for source, rate in _iterate_change_steps(analysis, fund):
        yield source, None if rate is None else rate + discrepancy
    yield sources.UNEXPLAINED, analysis.current.rate


def _iterate_change_steps(analysis: Analysis, fund: Fund) -> _Steps:
    prior, current, revaluations = analysis.prior, analysis.current, analysis.revaluations
    yield sources.PLAN_CHANGES, _solve_rate(prior, revaluations.on_current_plan, fund)
    expected, interest = revaluations.on_current_assumptions, current.study.valuation_interest(0)
    yield sources.ASSUMPTION_CHANGES, _solve_rate(prior, expected, fund, interest)
    funding = prior.funding.model_copy(
        update={key: getattr(current.funding, key) for key in SMOOTHING_KEYS}
    )
    fund = replace(fund, deferred_gains=current.fund.deferred_gains)
    rate = _solve_rate(prior, expected, fund, interest, funding)
    yield sources.ASSET_METHOD_CHANGES, rate
    ignored = {"assets", "deferred_gains", "layers", "current_rate", "paid_share", *SMOOTHING_KEYS}
    before, after = (each.funding.model_dump(exclude=ignored) for each in (prior, current))
    is_same_policy = before == after and not has_new_conventions(prior, current)
    yield sources.METHOD_CHANGES, rate if is_same_policy and current.is_renewal else current.rate
    if current.is_stored and prior.years > 1:
        yield "valuations_between", current.rate


def _solve_rate(
    prior: PriorValuation,
    expected: Projection,
    fund: Fund,
    interest: Rates | None = None,
    funding: Funding | None = None,
) -> float | None:
    """Return the rate that a renewal would set, by default on the prior interest and policy."""
    interest = interest or rebase_rates(prior.study.valuation_interest(0), prior.years)
    roll = prior.renew(funding or prior.funding, interest, float(fund.assets[0]))
    roll.fund = replace(roll.fund, deferred_gains=fund.deferred_gains)
    return set_contribution_rate(roll, expected)


def _add_assets(fund: Fund, amount: float) -> Fund:
    return replace(fund, assets=fund.assets + amount)
