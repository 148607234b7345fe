"""Individual level premium funding, where each increase in a benefit buys a new level premium.

The kernels value a member on the premium that today's pay and plan would always have needed. Each
member also carries an added premium, which is reset so that an increase leaves the member's
reserve, or liability, unchanged. The reserve is recorded before it, and the premium reset after.
"""

from collections.abc import Sequence

import numpy as np

from forecast.core.arrays import Floats, Records
from forecast.plan.indexes import History
from forecast.projection.model import Model
from forecast.projection.one_year import decrement_one_year
from forecast.valuation.actives import value_each
from forecast.valuation.attribution import Request
from forecast.valuation.members import ADDED_PREMIUM, RESERVE, Actives, Members
from forecast.valuation.terms import Terms

_Tiers = tuple[Members, ...]


def hold_reserves(tiers: _Tiers, assumed: Model, history: History, request: Request) -> _Tiers:
    """Record each active member's reserve at the start of the history's last year."""
    if not request.adds_premiums:
        return tiers
    reserves = (
        _value_reserves(members.actives, terms, history.year)
        for members, terms in zip(tiers, _get_terms(assumed, history, request), strict=True)
    )
    return tuple(map(_set_reserves, tiers, reserves))


def hold_expected_reserves(
    tiers: _Tiers, assumed: Model, history: History, request: Request
) -> _Tiers:
    """Record the reserve that each active member is expected to have after another year."""
    if not request.adds_premiums:
        return tiers
    older = tuple(
        members._replace(actives=decrement_one_year(members.actives, terms, history.year).older)
        for members, terms in zip(tiers, assumed.terms_after(history), strict=True)
    )
    held = hold_reserves(older, assumed, history.years_on(1, assumed.indexes), request)
    return tuple(map(_set_reserves, tiers, (each.actives.records[:, RESERVE] for each in held)))


def add_premiums(tiers: _Tiers, assumed: Model, history: History, request: Request) -> _Tiers:
    """Reset each active member's added premium, so as to keep the reserve that was recorded."""
    if not request.adds_premiums:
        return tiers
    return tuple(
        members._replace(actives=_add_premiums(members.actives, terms, history.year))
        for members, terms in zip(tiers, _get_terms(assumed, history, request), strict=True)
    )


def _get_terms(assumed: Model, history: History, request: Request) -> Sequence[Terms]:
    return [terms.with_attribution(request.covered) for terms in assumed.terms_after(history)]


def _set_record(actives: Actives, column: int, values: Floats) -> Actives:
    records = actives.records.copy()
    records[:, column] = values
    return actives._replace(records=records)


def _set_reserves(members: Members, reserves: Floats) -> Members:
    return members._replace(actives=_set_record(members.actives, RESERVE, reserves))


def _value_per_life(actives: Actives, terms: Terms, year: int) -> Records:
    return value_each(actives._replace(lives=np.ones(len(actives.age))), terms, year)


def _value_reserves(actives: Actives, terms: Terms, year: int) -> Floats:
    return _value_per_life(actives, terms, year)["entry_age"]


def _add_premiums(actives: Actives, terms: Terms, year: int) -> Actives:
    held, added = actives.records[:, RESERVE], actives.records[:, ADDED_PREMIUM]
    values = _value_per_life(actives, terms, year)
    one_more = _set_record(actives, ADDED_PREMIUM, added + 1)
    annuity = values["entry_age"] - _value_reserves(one_more, terms, year)
    # A cut can take the premium to zero and no lower. The rest of it is a gain.
    increase = values["entry_age"] - np.minimum(held, values["pv_benefits"])
    can_pay = (held != 0) & (annuity > 0)
    added = added + np.divide(increase, annuity, out=np.zeros(len(held)), where=can_pay)
    return _set_record(_set_record(actives, ADDED_PREMIUM, added), RESERVE, np.zeros(len(held)))
