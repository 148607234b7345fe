"""What the fund asks of a funding method."""

from typing import Final, NamedTuple, Protocol

from forecast.arrays import Floats
from forecast.population.projection import Projection
from forecast.scenario.schema import Measure

BASE_COLUMN: Final = {"payroll": "payroll", "members": "actives"}
PAID_AT_START: Final = {"start": 1.0, "middle": 0.5, "end": 0.0}


class Charge(NamedTuple):
    """What the employer is asked for in one year, by trial, before any floor."""

    rate: Floats  # of payroll, or for each active member
    amount: Floats  # in money, on top


class Method(Protocol):
    @property
    def measure(self) -> Measure:
        """The liability that the method aims at."""

    def reach(self, year: int) -> int:
        """The rows of outlook that `charge` may read in this year, its own included."""

    def charge(self, year: int, assets: Floats, outlook: Projection) -> Charge:
        """Called for each year in turn. `outlook` is the assumed projection from that year on."""
