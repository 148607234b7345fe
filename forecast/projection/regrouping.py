"""Keeps the work on a group's hires from growing faster than it must, as the years add to them."""

from dataclasses import replace

import numpy as np

from forecast.core.arrays import Floats
from forecast.projection.model import Model
from forecast.valuation.cells import cell_places
from forecast.valuation.members import EXISTING, Actives, Group, joined, taken


def regrouped(group: Group, model: Model) -> Group:
    """The same lives, with those who have joined in the order of their cells."""
    tiers = (
        members._replace(actives=_regrouped(members.actives, terms.fractions))
        for members, terms in zip(group.tiers, model.tiers, strict=True)
    )
    return replace(group, tiers=tuple(tiers))


def _regrouped(actives: Actives, fractions: Floats) -> Actives:
    is_later = actives.ledger != EXISTING
    if not is_later.any():
        return actives
    first = int(is_later.argmax())
    later = taken(actives, slice(first, None))
    order = np.argsort(cell_places(later.sex, later.age, later.service, fractions))
    return joined(taken(actives, slice(first)), _without_twins(taken(later, order)))


def _without_twins(actives: Actives) -> Actives:
    """Neighbours who differ in nothing become one entry, as a year's hires and replacements do."""
    is_first = np.zeros(len(actives.age), dtype=bool)
    is_first[0] = True
    for column in (values for name, values in actives._asdict().items() if name != "lives"):
        is_first[1:] |= (column[1:] != column[:-1]).any(axis=tuple(range(1, column.ndim)))
    lives = np.add.reduceat(actives.lives, np.flatnonzero(is_first))
    return taken(actives, is_first)._replace(lives=lives)
