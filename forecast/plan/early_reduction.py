"""Early retirement factors: how a pension is reduced for commencing before the unreduced age.

Reductions by bands of years or by a table are here. An actuarially equivalent reduction needs
annuity factors, and is applied in `valuation/equivalence.py`.
"""

from typing import NamedTuple

import numpy as np

from forecast.core.arrays import Flags, Floats, Integers
from forecast.core.rates import AGES
from forecast.inputs.basis import TierInputs
from forecast.jit.decorators import compiled
from forecast.plan.accrued_benefit import band_rows, sum_bands
from forecast.plan.eligibility import Eligibility, early_rule_holds, unreduced_age
from forecast.scenario.schema.plan import ACTUARIAL
from forecast.scenario.schema.provisions import Band


class Reductions(NamedTuple):
    """Early retirement factors, with an entry for each early retirement rule."""

    shares: Floats  # that are paid, by rule, years early or age, and completed service
    is_by_age: Flags
    is_actuarial: Flags
    unreduced_age: Integers  # negative where it is the member's own


def build_reductions(inputs: TierInputs) -> Reductions:
    """Tabulate each early retirement rule's factors, from its bands or its table."""
    plan, tables = inputs.plan, inputs.early_factors
    services = max([1, *(table.values.shape[3] for table in tables if table)])
    shares = np.zeros((len(tables), AGES, services))
    for rule, (reduction, table) in enumerate(zip(plan.reductions, tables, strict=True)):
        if table:
            shares[rule] = table.values[0, 0].take(np.arange(services), axis=1, mode="clip")
        elif isinstance(reduction, tuple):
            shares[rule] = _factors_from_bands(reduction)[:, None]
    ages = [
        -1 if rule.unreduced_age is None else rule.unreduced_age for rule in plan.early_retirement
    ]
    return Reductions(
        shares,
        np.array([bool(table and not table.counts_down) for table in tables], dtype=bool),
        np.array([reduction == ACTUARIAL for reduction in plan.reductions], dtype=bool),
        np.array(ages, dtype=np.int64),
    )


def _factors_from_bands(bands: tuple[Band, ...]) -> Floats:
    """Return factors by whole years early. Years beyond the bands reduce no further."""
    return np.maximum(1 - sum_bands(band_rows(bands), np.arange(AGES, dtype=np.float64)), 0.0)


@compiled
def early_retirement_factor(
    reductions: Reductions, rules: Eligibility, age: int, service: float
) -> tuple[float, int]:
    """Return the best early retirement factor among the rules that the member meets.

    Also return the unreduced age from which an actuarial reduction counts, or AGES if the member
    meets no rule with one.
    """
    share, actuarial_from = 0.0, AGES
    for rule in range(len(rules.early)):
        if early_rule_holds(rules, rule, age, service):
            unreduced = reductions.unreduced_age[rule]
            unreduced = unreduced_age(rules, service) if unreduced < 0 else unreduced
            if age >= unreduced:
                return 1.0, AGES
            if reductions.is_actuarial[rule]:
                actuarial_from = min(actuarial_from, unreduced)
            row = age if reductions.is_by_age[rule] else unreduced - age
            column = max(0, min(int(service), reductions.shares.shape[2] - 1))
            share = max(share, reductions.shares[rule, row, column])
    return share, actuarial_from
