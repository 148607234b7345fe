"""What the fund asks of a funding method."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from forecast.core.arrays import Floats
from forecast.funding.present_values import PresentValues
from forecast.valuation.attribution import Request


class Charge(NamedTuple):
    """What a method requires of the employer in one year, by trial, before any bound."""

    rate: Floats  # of payroll, or for each active member
    amount: Floats  # in money, on top


class Position(NamedTuple):
    """The fund as a valuation sees it, by trial. The gains are since the last year's position."""

    assets: Floats  # smoothed
    investment_gain: Floats
    contribution_gain: Floats  # paid in beyond what the method required


class Method(ABC):
    """A method may remember what it has scheduled, so each one serves a single forecast."""

    measure: str = "entry_age"
    """The liability that it aims at: a projection's column is `liability_<measure>`."""
    request: Request = Request()
    pays_when_due: bool = False
    """Whether what the fund cannot pay is a contribution, and no shortfall."""

    def reach(self, year: int) -> int:
        """The rows of expected projection that `charge` may read in this year, its own included."""
        return 1

    def period_end(self, year: int) -> int | None:
        """The first year after the period of funding that `year` is in, if there is one."""
        return None

    def forget(self) -> None:  # noqa: B027 - most methods keep nothing
        """Drop the workings of the years so far, which only a single forecast reports."""

    @abstractmethod
    def charge(self, year: int, position: Position, values: PresentValues) -> Charge:
        """Called for each year in turn. `values` has the assumed projection from that year on."""
