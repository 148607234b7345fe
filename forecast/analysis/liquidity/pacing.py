"""Capital calls and distributions of private funds, by the Takahashi-Alexander model.

In its year t, a fund calls a share of its uncalled commitment. After that year's growth, it
distributes max(yield, (t / life) ^ bow) of its value. Both fall at year end. Funds are pooled by
age.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from forecast.analysis.study import Study
from forecast.core.arrays import Floats
from forecast.scenario.schema.portfolio import Commitments

_WEIGHT_TOLERANCE = 0.02  # the vintages' total may differ from the class's value by this share


class PrivateFunds(NamedTuple):
    """Private funds by trial and age. The last age includes all that are past their life."""

    value: Floats
    uncalled: Floats

    def commit(self, amounts: Floats) -> "PrivateFunds":
        """Return the funds with new commitments added, by trial."""
        uncalled = self.uncalled.copy()
        uncalled[:, 0] += amounts
        return self._replace(uncalled=uncalled)

    def scale(self, shares: Floats) -> "PrivateFunds":
        """Scale the funds by trial. Uncalled commitments scale too, since a buyer assumes them."""
        return PrivateFunds(*(part * shares[:, None] for part in self))


class PacingModel(NamedTuple):
    """The rates of capital calls and distributions, by the age of a fund."""

    call_rates: Floats
    distribution_rates: Floats

    def roll_one_year(
        self, funds: PrivateFunds, growth: Floats, share: float
    ) -> tuple[PrivateFunds, Floats, Floats]:
        """Return the funds a year older, their capital calls, and their distributions.

        Only `share` of the usual distributions is made.
        """
        grown = funds.value * growth[:, None]
        calls = funds.uncalled * self.call_rates
        distributions = grown * self.distribution_rates * share
        older = PrivateFunds(
            _age_one_year(grown + calls - distributions), _age_one_year(funds.uncalled - calls)
        )
        return older, calls.sum(1), distributions.sum(1)

    def build_mature_program(self, growth: float) -> PrivateFunds:
        """Return the funds that result from committing 1 a year for a whole fund life."""
        funds = PrivateFunds(*np.zeros((2, 1, len(self.call_rates))))
        for _ in self.call_rates[1:]:
            funds, _, _ = self.roll_one_year(funds.commit(np.ones(1)), np.array([growth]), 1.0)
        return funds


def _age_one_year(amounts: Floats) -> Floats:
    older = np.zeros_like(amounts)
    older[:, 1:] = amounts[:, :-1]
    older[:, -1] += amounts[:, -1]
    return older


@dataclass(frozen=True)
class CommitmentProgram:
    """One class of private funds: its pacing, opening position and new commitments."""

    pacing: PacingModel
    opening: PrivateFunds
    yearly: Floats | None  # new commitments in dollars, by trial and row
    share_of_assets: Floats  # new commitments if `yearly` is None, by trial

    def commitments(self, row: int, assets: Floats) -> Floats:
        """Return one row's new commitments, by trial. The last yearly amount carries forward."""
        if self.yearly is None:
            return self.share_of_assets * assets
        return self.yearly[:, min(row, self.yearly.shape[1] - 1)]

    def scale(self, factors: Floats) -> "CommitmentProgram":
        """Return the program with a trial for each scale factor."""
        return replace(
            self,
            opening=self.opening.scale(factors),
            yearly=None if self.yearly is None else self.yearly * factors[:, None],
            share_of_assets=self.share_of_assets * factors,
        )


def build_program(
    study: Study, name: str, weight: float, compound_rate: float
) -> CommitmentProgram:
    """Build one class's program. Where its inputs are omitted, assume that it is mature."""
    assert study.scenario.portfolio is not None
    asset_class = study.scenario.portfolio.classes[name]
    assert asset_class.commitments is not None
    terms, key = asset_class.commitments, f"portfolio.classes.{name}.commitments"
    ages = np.arange(terms.life_years + 1)
    bowed = np.minimum((ages + 1) / terms.life_years, 1.0) ** terms.bow
    pacing = PacingModel(
        np.take(terms.call_rates, ages, mode="clip"), np.maximum(asset_class.income_yield, bowed)
    )
    growth = study.interest.by_year(0, 1)[0] if np.isnan(compound_rate) else compound_rate
    mature, value = pacing.build_mature_program(1 + growth), weight * study.scenario.funding.assets
    _check_amounts(study, key, terms)
    if terms.vintages:
        opening = _build_from_vintages(study, f"{key}.vintages", terms, value)
    else:
        opening = _scale_mature_program(mature, value, terms.uncalled)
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
    return CommitmentProgram(
        pacing, opening, np.array([yearly]) if yearly else None, np.array([share])
    )


def _scale_mature_program(
    mature: PrivateFunds, value: float, uncalled: float | None
) -> PrivateFunds:
    funds = mature.scale(np.array([value / mature.value.sum()]))
    if uncalled is None:
        return funds
    # If a fund calls everything in its first year, only a new fund has anything uncalled.
    shape = mature.uncalled if mature.uncalled.any() else mature.commit(np.ones(1)).uncalled
    return funds._replace(uncalled=shape * uncalled / shape.sum())


def _build_from_vintages(study: Study, key: str, terms: Commitments, value: float) -> PrivateFunds:
    """Build the funds from their vintages, scaled to the class's value so that classes add up."""
    funds = PrivateFunds(*np.zeros((2, 1, terms.life_years + 1)))
    for vintage in terms.vintages or ():
        if vintage.year > study.first_year:
            message = f"{vintage.year} is in the future. Put later commitments in `yearly`."
            raise study.origin.error(key, message)
        age = min(study.first_year - vintage.year, terms.life_years)
        funds.value[0, age] += vintage.value
        funds.uncalled[0, age] += vintage.uncalled
    total = funds.value.sum()
    if abs(total - value) > _WEIGHT_TOLERANCE * max(value, study.scenario.funding.assets / 10):
        raise study.origin.error(
            key,
            f"their values add up to {total:,.0f}, but the class's weight makes it {value:,.0f} "
            "of funding.assets. Correct one or the other.",
        )
    if not total:
        funds.value[0, 0], total = 1.0, 1.0
    return funds._replace(value=funds.value * value / total)


def _check_amounts(study: Study, key: str, terms: Commitments) -> None:
    for name, amount in (("yearly", max(terms.yearly or [0])), ("uncalled", terms.uncalled or 0)):
        if 0 < amount < 1:
            place = study.origin.place(f"{key}.{name}")
            study.diagnostics.warn(
                f"{place} is a dollar amount, but is below 1. Give the amount, not a share."
            )
