"""The base class of the funding methods: what each declares, and the calls that it answers."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar, Final, Literal, NamedTuple, Self

from forecast.core.rates import Rates
from forecast.funding.amortization import Amortization
from forecast.funding.fund import ActuarialValue, RequiredContribution
from forecast.funding.present_values import PresentValues
from forecast.funding.workings import Workings
from forecast.inputs.fund.stored_valuation import StoredAmortization, StoredPeriod, Valuation
from forecast.scenario.schema.funding import Funding, MethodName
from forecast.scenario.schema.origin import Origin
from forecast.valuation.attribution import Request

# Loading a scenario imports every method, and should not wait for numba or Polars.
if TYPE_CHECKING:
    from forecast.funding.steady_state import StableGroup
    from forecast.inputs.rates.reader import RateReader

SMOOTHING_KEYS: Final = ("smoothing_years", "corridor", "deferred_gains")
POLICY_KEYS: Final = (
    *SMOOTHING_KEYS,
    *("paid_share", "maximum_rate", "maximum_change", "current_rate", "lag_years"),
)
"""The keys of the contribution policy, which adjust a method's cost to what the employer pays."""

DECLARATIONS: Final = (
    *("name", "title", "description"),
    *("keys", "liability_measure", "trowbridge_class"),
)
"""The attributes of `Method` that have no default. The registry rejects a class without one."""


@dataclass(frozen=True)
class Setup:
    """The arguments from which a method is built."""

    funding: Funding  # with only the keys that the method reads
    rates: Rates | None  # from `Method.read_rates`
    trials: int
    first_year: int  # the row in which funding began


class SavedState(NamedTuple):
    """A method's own part of a stored valuation."""

    scheduled: tuple[RequiredContribution, ...] = ()  # for the years after those that are fixed
    period: StoredPeriod | None = None
    amortization: StoredAmortization | None = None


class Ultimate(NamedTuple):
    """A method's long-run fund, and the growth of an unfunded liability under it."""

    fund: float  # NaN if it never settles
    unfunded_factor: float  # next year's unfunded liability over this year's, in dollars


class Method(ABC):
    """A funding method. An instance remembers what it has scheduled, so it serves one forecast."""

    name: ClassVar[MethodName]
    """Its name in a scenario, which is also the name of its module."""
    title: ClassVar[str]
    """Its name in a report."""
    description: ClassVar[str]
    """How it works, in a sentence or two for a report."""
    keys: ClassVar[tuple[str, ...]]
    """The keys of [funding] that it reads, apart from those that no method lists: all read them."""
    liability_measure: ClassVar[str | None]
    """The liability that it funds toward, or None if it overrides `get_measure`."""
    trowbridge_class: ClassVar[Literal["I", "II", "III", "IV", "V", "VI"] | None]
    """Its class by the size of the ultimate fund, or None if it can fall in any."""

    required_keys: ClassVar[tuple[str, ...]] = ()
    """Those of `keys` that a scenario must set."""
    liability_caveat: ClassVar[str] = ""
    """How its liability departs from the standard measure, if it does: a clause after "which"."""
    needs_census: ClassVar[bool] = False
    """Whether it needs values that a projection from a file does not have."""
    needs_base: ClassVar[bool] = True
    """Whether it spreads its cost over payroll or headcount, which a projection must then have."""
    has_long_run: ClassVar[bool] = True
    """Whether it has an ultimate cost, and so a row in `steady`."""
    has_level_cost: ClassVar[bool] = True
    """Whether its cost is meant to be level, so that a jump calls for a warning."""
    has_periods: ClassVar[bool] = False
    """Whether it solves a rate to reach an objective by the end of each funding period."""
    pays_when_due: ClassVar[bool] = False
    """Whether it keeps no fund: what the assets cannot pay is a contribution, not a shortfall."""
    solves_rate: ClassVar[bool] = False
    """Whether gains move its rate, so that `gains` reconciles the rate by source."""
    is_open_group: ClassVar[bool] = False
    """Whether its cost depends on members who are yet to be hired."""
    depends_on_history: ClassVar[bool] = False
    """Whether a renewal differs much from a first valuation of the same members and assets."""

    def __init__(self, setup: Setup) -> None:
        self.setup, self.funding = setup, setup.funding
        self.request = self.build_request()
        self.prefix = "covered_" if self.request.covered else ""
        """Marks the projection's columns that follow the method's own cost attribution."""
        self.measure = self.prefix + self.get_measure(self.funding)
        """The projection's column for its liability is `liability_<measure>`."""
        self.amortization: Amortization | None = None
        self.workings = Workings()

    def build_fresh(self, trials: int) -> Self:
        """Return the same method, before its first valuation, for this many trials."""
        return type(self)(replace(self.setup, trials=trials))

    # The scenario. In each of these, `funding` has only the keys that the method reads.

    @classmethod
    def get_measure(cls, funding: Funding) -> str:
        """Return the liability measure that it funds toward, before any waiting period."""
        assert cls.liability_measure is not None
        return cls.liability_measure

    @classmethod
    @abstractmethod
    def validate(cls, funding: Funding, origin: Origin) -> None:
        """Raise InputError if the method's own keys are incomplete or conflict."""

    @classmethod
    def find_ineffective_keys(cls, funding: Funding) -> Iterator[tuple[str, str]]:
        """Yield each of its own keys that is set to no effect, with the circumstance."""
        return iter(())

    @classmethod
    def get_conventions(cls, funding: Funding) -> dict[str, object]:
        """Return the values in effect of its own keys whose defaults are to be reported."""
        return {}

    @classmethod
    def read_rates(cls, funding: Funding, reader: "RateReader") -> Rates | None:
        """Read the yearly rates that the method is given, if it is given any."""
        return None

    # The projection.

    @classmethod
    def get_perpetual_flows(cls, funding: Funding) -> tuple[str, ...]:
        """Return the columns that it values in perpetuity, which must grow slower than interest."""
        return ()

    def build_request(self) -> Request:
        """Return the request for any values that it needs beyond the five standard measures."""
        return Request(in_perpetuity=bool(self.get_perpetual_flows(self.funding)))

    def count_rows_needed(self, year: int) -> int:
        """Return the rows of the expected projection that `year` may read, its own included."""
        return 1

    # The yearly valuation.

    @abstractmethod
    def compute_contribution(
        self, year: int, value: ActuarialValue, values: PresentValues
    ) -> RequiredContribution:
        """Return the employer's required contribution (ADC) for `year`.

        It is called for each year in turn. `values` has the expected projection from that year on.
        """

    def get_period_end(self, year: int) -> int | None:
        """Return the first year after the funding period that `year` is in, if there is one."""
        return None

    def clear_workings(self) -> None:
        """Drop the workings of the years so far, which only a single forecast reports."""
        self.workings = Workings()
        if self.amortization:
            self.amortization.payments.clear()

    # The stored valuation. `fixed_years` counts the rows whose contributions are already set, and
    # `first_year` is the calendar year of the first row. Neither method has a default, since one
    # that saved nothing would let a renewal lose its schedule without an error.

    @abstractmethod
    def save_state(self, fixed_years: int, first_year: int) -> SavedState:
        """Return what a renewal will need, from the first trial."""

    @abstractmethod
    def restore_state(self, stored: Valuation, fixed_years: int, first_year: int) -> None:
        """Continue from the state that an earlier valuation saved."""

    # The long run.

    def compute_ultimate_liability(self, group: "StableGroup") -> float:
        """Return the stable group's liability on the method's measure."""
        return group.values.get_current(f"liability_{self.measure}")

    @abstractmethod
    def compute_ultimate(self, group: "StableGroup") -> Ultimate:
        """Return the stable group's fund, and how an unfunded liability grows beside it."""
