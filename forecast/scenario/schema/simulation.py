"""The keys of [simulation]. See docs/simulation.md."""

from typing import Annotated, Final, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from forecast.core.limits import MAX_TRIALS
from forecast.scenario.schema.files import File
from forecast.scenario.schema.marks import Replaces, Synonyms
from forecast.scenario.schema.section import Section
from forecast.scenario.schema.values import Duration, Money, Number, Range, Whole, as_list

_PRICES: Final = Range(-0.25, 0.25, "between -0.25 and 0.25")
_PRICE_VOLATILITY: Final = Range(0, 0.1, "between 0 and 0.1")
_PERSISTENCE: Final = Range(0, 0.999, "at least 0 and below 1")
_FUNDED_RATIO: Final = Range(0, 5, "between 0 and 5")


def _check_percentiles(percentiles: tuple[float, ...]) -> tuple[float, ...]:
    if 0 < (highest := max(percentiles)) < 1:
        raise ValueError(f"these run from 0 to 100. For {highest:g}, write {100 * highest:g}.")
    return percentiles


_Price = Annotated[Number, AfterValidator(_PRICES.check)]
_Rates = Annotated[tuple[Money, ...], BeforeValidator(as_list), Field(max_length=50)]
_Ratios = Annotated[
    tuple[Annotated[Number, AfterValidator(_FUNDED_RATIO.check)], ...],
    BeforeValidator(as_list),
    Field(max_length=50),
]
_Percentiles = Annotated[
    tuple[Annotated[Number, Field(ge=0, le=100)], ...],
    BeforeValidator(as_list),
    Field(min_length=1, max_length=201),
    AfterValidator(_check_percentiles),
]


class InflationProcess(Section):
    """A first-order autoregressive model of inflation."""

    volatility: Annotated[
        Number, AfterValidator(_PRICE_VOLATILITY.check), Synonyms("standard deviation")
    ]
    """The standard deviation of a year's inflation, in the long run. That of a year's shock
    is this times √(1 - `persistence`²)."""
    persistence: Annotated[
        Number, AfterValidator(_PERSISTENCE.check), Synonyms("autocorrelation, serial correlation")
    ]
    """The correlation of one year's inflation with the next."""
    mean: _Price | None = None
    """The annual rate that inflation reverts to.
    Default: the scenario's own `inflation`, year by year."""
    last_year: _Price | None = None
    """The rate of inflation in the year before the valuation date.
    Default: drawn, as any year's is."""


class SimulationKeys(Section):
    """The keys of [simulation]."""

    trials: Annotated[
        Whole,
        Field(ge=1, le=MAX_TRIALS),
        Synonyms("number of trials, simulations, iterations, number of scenarios"),
    ] = 1000
    """How many trials to draw. `--trials` takes its place."""
    seed: Annotated[Whole, Field(ge=0), Synonyms("random seed")] = 0
    """With a trial's number, it fixes that trial's path. `--seed` takes its place."""
    inflation: InflationProcess | None = None
    """Makes inflation random, where there is no `history` or `paths`.
    Default: as in the scenario."""
    history: Annotated[File | None, Synonyms("historical returns")] = None
    """Past returns, and any inflation, by `year`, from which to take the trials."""
    sampling: Literal["bootstrap", "replay"] = "bootstrap"
    """Whether a trial joins random blocks of the history, or replays it from one year on."""
    block_years: Annotated[Duration, Synonyms("block length")] = 5
    """The consecutive years in each block of a bootstrap."""
    paths: Annotated[
        File | None, Replaces("history"), Synonyms("economic scenarios, scenario file")
    ] = None
    """In place of `history`: your own trials, by `trial` and `year`. `--paths` takes its place."""

    percentiles: Annotated[_Percentiles, Synonyms("quantiles")] = (5, 25, 50, 75, 95)
    """The percentiles to report, where 50 is the median."""
    funded_below: _Ratios = (0.4, 0.6, 0.8)
    """Reports the probability that the funded ratio, at market value, falls below each of these."""
    rate_above: _Rates | None = None
    """Reports the probability that the employer's rate exceeds each of these.
    Default: `[0.2, 0.3]`; none where the base is members."""
    rate_jump: _Rates | None = None
    """Reports the probability that the employer's rate is more than each of these above its lowest
    in the five years before. Default: `[0.05, 0.1]`; none where the base is members."""

    @model_validator(mode="after")
    def _check_one_source(self) -> Self:
        if self.history and self.paths:
            raise ValueError("`paths` is an alternative to `history`. Keep one of the two.")
        return self
