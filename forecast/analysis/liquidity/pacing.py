"""Calls and distributions of private funds, by the model of Takahashi and Alexander.

In its year t, a fund calls a share of what is uncalled. Once its value has grown, it distributes
max(yield, (t / life) ^ bow) of that. Both fall at the year's end. Funds are pooled by age.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from forecast.analysis.study import Study
from forecast.core.arrays import Floats
from forecast.scenario.schema.portfolio import Commitments

_ROUNDED_WEIGHT = (
    0.02  # by which the vintages can fairly differ from the class's part of the assets
)


class Funds(NamedTuple):
    """By trial and age. The last age has all those that are past their life."""

    value: Floats
    uncalled: Floats

    def committing(self, amounts: Floats) -> "Funds":
        uncalled = self.uncalled.copy()
        uncalled[:, 0] += amounts
        return self._replace(uncalled=uncalled)

    def keeping(self, shares: Floats) -> "Funds":
        """The buyer of an interest takes on what is uncalled with it."""
        return Funds(*(part * shares[:, None] for part in self))


class Pace(NamedTuple):
    """By age."""

    call_rates: Floats
    distribution_rates: Floats

    def year_on(self, funds: Funds, growth: Floats, share: float) -> tuple[Funds, Floats, Floats]:
        """The funds, their calls and their distributions, of which only `share` is made."""
        grown = funds.value * growth[:, None]
        calls, paid = funds.uncalled * self.call_rates, grown * self.distribution_rates * share
        older = Funds(_aged(grown + calls - paid), _aged(funds.uncalled - calls))
        return older, calls.sum(1), paid.sum(1)

    def mature(self, growth: float) -> Funds:
        """What a commitment of 1 a year, for as long as a fund's life, has come to."""
        funds = Funds(*np.zeros((2, 1, len(self.call_rates))))
        for _ in self.call_rates[1:]:
            funds, _, _ = self.year_on(funds.committing(np.ones(1)), np.array([growth]), 1.0)
        return funds


def _aged(amounts: Floats) -> Floats:
    older = np.zeros_like(amounts)
    older[:, 1:] = amounts[:, :-1]
    older[:, -1] += amounts[:, -1]
    return older


@dataclass(frozen=True)
class Program:
    pace: Pace
    opening: Funds
    yearly: Floats | None  # new commitments in money, by trial and row
    share_of_assets: Floats  # in place of those, by trial

    def commitments(self, row: int, assets: Floats) -> Floats:
        if self.yearly is None:
            return self.share_of_assets * assets
        return self.yearly[:, min(row, self.yearly.shape[1] - 1)]

    def scaled(self, factors: Floats) -> "Program":
        """A trial for each factor."""
        return replace(
            self,
            opening=self.opening.keeping(factors),
            yearly=None if self.yearly is None else self.yearly * factors[:, None],
            share_of_assets=self.share_of_assets * factors,
        )


def program_of(study: Study, name: str, weight: float, compound_rate: float) -> Program:
    assert study.scenario.portfolio is not None
    own = study.scenario.portfolio.classes[name]
    assert own.commitments is not None
    terms, key = own.commitments, f"portfolio.classes.{name}.commitments"
    ages = np.arange(terms.life_years + 1)
    bowed = np.minimum((ages + 1) / terms.life_years, 1.0) ** terms.bow
    pace = Pace(np.take(terms.call_rates, ages, mode="clip"), np.maximum(own.income_yield, bowed))
    growth = study.interest.by_year(0, 1)[0] if np.isnan(compound_rate) else compound_rate
    mature, value = pace.mature(1 + growth), weight * study.scenario.funding.assets
    _warn_of_shares(study, key, terms)
    if terms.vintages:
        opening = _of_vintages(study, f"{key}.vintages", terms, value)
    else:
        opening = _of_a_mature_program(mature, value, terms.uncalled)
        if terms.uncalled is None:
            study.diagnostics.note(
                f"{key} gives no `uncalled`, so it is that of a mature program: "
                f"{opening.uncalled.sum():,.0f}."
            )
    yearly, share = terms.yearly, weight / mature.value.sum()
    if yearly is None:
        study.diagnostics.note(
            f"{key} gives no `yearly`, so {share:.2%} of each year's assets is committed."
        )
    return Program(pace, opening, np.array([yearly]) if yearly else None, np.array([share]))


def _of_a_mature_program(mature: Funds, value: float, uncalled: float | None) -> Funds:
    funds = mature.keeping(np.array([value / mature.value.sum()]))
    if uncalled is None:
        return funds
    # Where all is called in a fund's first year, only a new one can have anything uncalled.
    shape = mature.uncalled if mature.uncalled.any() else mature.committing(np.ones(1)).uncalled
    return funds._replace(uncalled=shape * uncalled / shape.sum())


def _of_vintages(study: Study, key: str, terms: Commitments, value: float) -> Funds:
    """Their values are scaled to the class's part of the assets, so that the classes add up."""
    funds = Funds(*np.zeros((2, 1, terms.life_years + 1)))
    for vintage in terms.vintages or ():
        if vintage.year > study.first_year:
            message = f"{vintage.year} is still to come. Put later commitments in `yearly`."
            raise study.origin.error(key, message)
        age = min(study.first_year - vintage.year, terms.life_years)
        funds.value[0, age] += vintage.value
        funds.uncalled[0, age] += vintage.uncalled
    total = funds.value.sum()
    if abs(total - value) > _ROUNDED_WEIGHT * max(value, study.scenario.funding.assets / 10):
        raise study.origin.error(
            key,
            f"their values add up to {total:,.0f}, but the class's weight makes it {value:,.0f} "
            "of funding.assets. Correct one or the other.",
        )
    if not total:
        funds.value[0, 0], total = 1.0, 1.0
    return funds._replace(value=funds.value * value / total)


def _warn_of_shares(study: Study, key: str, terms: Commitments) -> None:
    for name, amount in (("yearly", max(terms.yearly or [0])), ("uncalled", terms.uncalled or 0)):
        if 0 < amount < 1:
            place = study.origin.place(f"{key}.{name}")
            study.diagnostics.warn(
                f"{place} is money, but is below 1. Give the amount, not a share."
            )
