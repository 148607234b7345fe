"""Test valuations of the members, on which the warnings about their benefits rest.

A large tier is sampled, so that the checks cost little beside the forecast. The sample is rolled
forward to each event that changes the members or their terms, and is tested again there.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Final

import numpy as np

from forecast.core.arrays import Records, select
from forecast.core.diagnostics import Diagnostics
from forecast.plan.eligibility import NORMAL
from forecast.projection.experience import advance
from forecast.projection.model import Model, Models
from forecast.projection.result import ConventionGap, ValuationCheck
from forecast.valuation.actives import roll_actives, value_each, value_with_exposures
from forecast.valuation.attribution import Conventions
from forecast.valuation.members import Actives, Group, Members
from forecast.valuation.terms import Terms
from forecast.valuation.totals import as_records, empty_totals

_SAMPLE: Final = 200  # records of a tier
_CARRIED: Final = 1_000  # records of a tier between events, as each year's entrants join it
_ENTRANT_SAMPLE: Final = 30
_CAREER: Final = 60  # years
_LEAST_LIABILITY: Final = 0.01  # of pv_benefits. A change in a smaller one is not worth a warning


def check_members(
    group: Group, models: Models, last_row: int, experienced: int, measures: tuple[str, ...]
) -> Iterator[ValuationCheck]:
    """Yield the findings for the first row, and for each later one with an event that matters.

    The projection that they cover reaches `last_row`, and follows experience for `experienced`
    years. `measures` are compared on their other conventions.
    """
    timeline = models.inputs.timeline
    rows = {0} | {
        row
        for row, _, event in timeline.events
        if row <= (last_row if event.foreseen else experienced)
        and (event.changes_terms or event.kind == "acquisition")
    }
    sampled: set[int] = set()  # the tiers
    for row in range(max(rows) + 1):
        if row:
            _, group = advance(group, models, Diagnostics())
        size = _SAMPLE if row in rows else _CARRIED
        sampled |= {tier for tier, one in enumerate(group.tiers) if len(one.actives.age) > size}
        group = replace(group, tiers=tuple(_sample_tier(one, size) for one in group.tiers))
        if row not in rows:
            continue
        has_experience = models.inputs.experience_differs and row < experienced
        for is_actual in (False, True) if has_experience else (False,):
            model = models.of(timeline.stage_at(row), is_actual)
            for tier, terms in enumerate(model.terms_after(group.history)):
                blank = ValuationCheck(tier, row, is_actual, is_sample=tier in sampled)
                yield from _check(group.tiers[tier].actives, terms, row, blank, measures)
                yield from _check_entrants(group, model, terms, last_row, blank, measures)


def _sample_tier(members: Members, size: int) -> Members:
    return Members(_draw_sample(members.actives, size), select(members.pensions, slice(0)))


def _check_entrants(
    group: Group,
    model: Model,
    terms: Terms,
    last_row: int,
    blank: ValuationCheck,
    measures: tuple[str, ...],
) -> Iterator[ValuationCheck]:
    """Yield the findings for a tier's next entrants. A new tier's may be hired years from now."""
    if model.hiring is None:
        return
    years, wages = np.arange(group.year, last_row + 1), model.wages_after(group.history)
    entrants = model.hiring.one_entrant_each(years, wages, blank.tier)
    if entrants.lives.any():
        year = int(entrants.hired[entrants.lives > 0].min())
        entrants = select(entrants, entrants.hired == year)
        blank = blank._replace(is_entrants=True, is_sample=len(entrants.age) > _ENTRANT_SAMPLE)
        yield from _check(_draw_sample(entrants, _ENTRANT_SAMPLE), terms, year, blank, measures)


def _check(
    actives: Actives, terms: Terms, year: int, blank: ValuationCheck, measures: tuple[str, ...]
) -> Iterator[ValuationCheck]:
    if not actives.lives.any():
        return
    values, exposures = value_with_exposures(actives, terms, year)

    def share(name: str, total: float) -> float:
        return float(exposures[name].sum() / total) if total > 0 else 0.0

    check = blank
    if not blank.is_actual:
        check = blank._replace(
            terminating_later=_extend_termination(
                actives, terms, year, values["pv_benefits"].sum()
            ),
            other_convention=_compare_conventions(actives, terms, year, measures),
        )
    retirements, benefits = exposures["retirements"].sum(), values["pv_benefits"].sum()
    yield check._replace(
        records=len(actives.age),
        on_little=share("on_little", retirements),
        on_no_accrual=share("on_no_accrual", retirements),
        eligible_on_little=share("eligible_on_little", actives.lives.sum()),
        unvested=share("unvested", actives.lives.sum()),
        account_excess=share("account_excess", benefits),
    )


def _extend_termination(actives: Actives, terms: Terms, year: int, benefits: float) -> float:
    """Return the relative change in `benefits` if termination went on until normal retirement."""
    is_open = terms.inputs.assumed.keys.termination_until is None
    if not (is_open and terms.inputs.plan.early_retirement and benefits > 0):
        return 0.0
    basis = terms.basis._replace(
        decrements=terms.basis.decrements._replace(termination_until=NORMAL),
        attribution=terms.basis.attribution._replace(looks_back=False),
    )
    other = value_each(actives, replace(terms, basis=basis), year)
    return float(other["pv_benefits"].sum() / benefits - 1)


def _draw_sample(actives: Actives, size: int) -> Actives:
    """Return a systematic sample, weighted by lives. Sorted members make it stratified."""
    if len(actives.age) <= size:
        return actives
    lives = np.cumsum(actives.lives)
    # Steps of the golden ratio keep the draws from falling in time with a grid of age and service.
    points = (np.arange(size) + np.arange(1, size + 1) * (5**0.5 - 1) / 2 % 1) * lives[-1] / size
    chosen, times = np.unique(np.searchsorted(lives, points), return_counts=True)
    return select(actives, chosen)._replace(lives=times * lives[-1] / size)


def _compare_conventions(
    actives: Actives, terms: Terms, year: int, measures: tuple[str, ...]
) -> dict[str, ConventionGap]:
    """Return the change in each measure on the alternative to a default convention."""
    keys, attribution = terms.inputs.assumed.keys, terms.basis.attribution
    is_open = {
        "entry_age": keys.entry_age_basis is None and bool((actives.service % 1).any()),
        "projected_unit": keys.projected_unit_attribution is None,
    }
    is_open = {measure: flag and measure in measures for measure, flag in is_open.items()}
    if not any(is_open.values()):
        return {}

    def value_careers(conventions: Conventions) -> Records:
        totals = empty_totals(1, _CAREER)
        basis = terms.basis._replace(
            conventions=conventions,
            attribution=attribution._replace(looks_back=is_open["entry_age"]),
        )
        together = actives._replace(subtotal=np.zeros_like(actives.subtotal))
        roll_actives(totals, together, replace(terms, basis=basis), year)
        return as_records(totals[0])

    own = value_careers(Conventions(False, False))
    other = value_careers(Conventions(is_open["entry_age"], is_open["projected_unit"]))

    def compare(measure: str, rows: int) -> float:
        liability = own[measure][:rows].sum()
        is_material = liability > _LEAST_LIABILITY * own["pv_benefits"][:rows].sum()
        return float(other[measure][:rows].sum() / liability - 1) if is_material else 0.0

    return {
        measure: ConventionGap(compare(measure, 1), compare(measure, _CAREER))
        for measure in filter(is_open.get, is_open)
    }
