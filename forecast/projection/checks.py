"""Test valuations of the first row's members, on which the warnings about their benefits rest.

A large tier is sampled, so that the checks cost little beside the forecast.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Final

import numpy as np

from forecast.core.arrays import Records, select
from forecast.projection.model import Model
from forecast.projection.result import ValuationCheck
from forecast.valuation.actives import value_each, value_with_exposures
from forecast.valuation.attribution import Conventions
from forecast.valuation.members import Actives, Group
from forecast.valuation.terms import Terms

_SAMPLE: Final = 200  # records of a tier
_ENTRANT_SAMPLE: Final = 30
_LEAST_LIABILITY: Final = 0.01  # of pv_benefits. A change in a smaller one is not worth a warning


def check_members(group: Group, model: Model) -> Iterator[ValuationCheck]:
    """Yield the findings for each tier's active members, and for its new entrants."""
    for tier, terms in enumerate(model.terms_after(group.history)):
        yield from _check(group.tiers[tier].actives, terms, tier, is_entrants=False)
        if model.hiring:
            wages = model.wages_after(group.history)
            entrants = model.hiring.one_entrant_each(np.array([group.year]), wages, tier)
            yield from _check(entrants, terms, tier, is_entrants=True)


def _check(
    actives: Actives, terms: Terms, tier: int, is_entrants: bool
) -> Iterator[ValuationCheck]:
    if not actives.lives.any():
        return
    sample = _draw_sample(actives, _ENTRANT_SAMPLE if is_entrants else _SAMPLE)
    values, exposures = value_with_exposures(sample, terms, 0)

    def share(name: str, total: float) -> float:
        return float(exposures[name].sum() / total) if total > 0 else 0.0

    retirements = exposures["retirements"].sum()
    yield ValuationCheck(
        tier=tier,
        is_entrants=is_entrants,
        records=len(sample.age),
        is_sample=sample is not actives,
        on_little=share("on_little", retirements),
        on_no_accrual=share("on_no_accrual", retirements),
        unvested=share("unvested", sample.lives.sum()),
        account_excess=share("account_excess", values["pv_benefits"].sum()),
        other_convention={} if is_entrants else _compare_conventions(sample, terms, values),
    )


def _draw_sample(actives: Actives, size: int) -> Actives:
    """Return a systematic sample, weighted by lives. Sorted members make it stratified."""
    if len(actives.age) <= size:
        return actives
    lives = np.cumsum(actives.lives)
    # Steps of the golden ratio keep the draws from falling in time with a grid of age and service.
    points = (np.arange(size) + np.arange(1, size + 1) * (5**0.5 - 1) / 2 % 1) * lives[-1] / size
    chosen, times = np.unique(np.searchsorted(lives, points), return_counts=True)
    return select(actives, chosen)._replace(lives=times * lives[-1] / size)


def _compare_conventions(actives: Actives, terms: Terms, values: Records) -> dict[str, float]:
    """Return the change in each measure on the alternative to a default convention."""
    keys = terms.inputs.assumed.keys
    is_open = {
        "entry_age": keys.entry_age_basis is None and bool((actives.service % 1).any()),
        "projected_unit": keys.projected_unit_attribution is None,
    }
    if not any(is_open.values()):
        return {}
    basis = terms.basis._replace(
        conventions=Conventions(is_open["entry_age"], is_open["projected_unit"]),
        attribution=terms.basis.attribution._replace(looks_back=is_open["entry_age"]),
    )
    other = value_each(actives, replace(terms, basis=basis), 0)
    least = _LEAST_LIABILITY * values["pv_benefits"].sum()
    return {
        measure: float(other[measure].sum() / values[measure].sum() - 1)
        for measure, is_compared in is_open.items()
        if is_compared and values[measure].sum() > least
    }
