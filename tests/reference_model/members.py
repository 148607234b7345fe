"""The people that the model follows. Money is for one life."""

import math
from typing import NamedTuple


class Active(NamedTuple):
    """A member in service, at a year's start."""

    sex: str
    age: int
    service: float
    pay: float  # for the coming year, with no cap
    benefit: float = 0.0  # the pension accrued in a career average or a frozen plan
    past_pay: tuple = ()  # each under its own year's cap, the latest first
    balance: float = 0.0  # the cash balance
    account: float = 0.0  # member contributions with interest


class Deferred(NamedTuple):
    """A member whose pension has not started, so that its form is still to be chosen."""

    sex: str
    age: int
    start_age: int
    pension: float  # a year, as a life annuity from `start_age`
    status: str = "retired"  # once it starts; or "disabled"


class Annuitant(NamedTuple):
    """A pension in payment, with the probability that each of its lives is still alive."""

    status: str  # "retired", "disabled" or "survivor"
    sex: str
    age: int
    pension: float  # a year, while the annuitant is alive
    original: float  # the pension on which a simple COLA is figured
    certain_years: int = 0  # the guarantee that is left
    survivor_share: float = 0.0
    spouse_age: int = 0
    alive: float = 1.0
    spouse_alive: float = 1.0


class LumpSum(NamedTuple):
    """A single payment."""

    amount: float
    is_refund_due: bool = False  # to a member of the census, who is counted as deferred until paid


def round_service(service):
    """Return service to the nearest year, with halves up."""
    return math.floor(service + 0.5)


def other_sex(sex):
    """Return a spouse's sex."""
    return "F" if sex == "M" else "M"
