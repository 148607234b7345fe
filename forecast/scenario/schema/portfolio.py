"""The keys of [portfolio]: the asset allocation. See docs/simulation.md and docs/liquidity.md."""

import math
from collections.abc import Mapping
from typing import Annotated, Final, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from forecast.scenario.schema.files import DataFile
from forecast.scenario.schema.marks import OnlyFor, Synonyms, Trait
from forecast.scenario.schema.section import Name, Section
from forecast.scenario.schema.values import (
    CalendarYear,
    Money,
    Number,
    OneGrowth,
    Portion,
    PositivePortion,
    Range,
    Share,
    Whole,
    as_list,
    check_weights,
)

CORRELATION: Final = Range(-1, 1, "between -1 and 1")

_Correlation = Annotated[Number, AfterValidator(CORRELATION.check)]


def _classify_correlations(value: object) -> str:
    if isinstance(value, Mapping):
        return "<file>" if isinstance(value.get("file"), str) else "<pairs>"
    if isinstance(value, DataFile):
        return "<file>"
    return "<text>" if isinstance(value, str) else "<matrix>"


Correlations = Annotated[
    Annotated[tuple[tuple[_Correlation, ...], ...], Tag("<matrix>")]
    | Annotated[dict[str, dict[str, _Correlation]], Tag("<pairs>")]
    | Annotated[str, Tag("<text>"), Trait.PATH]
    | Annotated[DataFile, Tag("<file>")],
    Discriminator(_classify_correlations),
    Trait.DATA_FILE,
]


_BY_YEAR = (BeforeValidator(as_list), Field(min_length=1))
_FOR_LIQUIDITY: Final = OnlyFor(("liquidity",))


class Vintage(Section):
    """The funds that were committed to in one plan year, as they stand on the valuation date."""

    year: CalendarYear
    """The plan year in which they were committed to, which is not after the first."""
    value: Money
    """Their value in dollars. All are scaled to the class's weight, and refused if they are far
    from it."""
    uncalled: Money = 0.0
    """The money that is committed to them and not yet called."""


class Commitments(Section):
    """A class of private funds, which call and distribute as in Takahashi and Alexander's model."""

    yearly: Annotated[
        Annotated[tuple[Money, ...], *_BY_YEAR] | None,
        Synonyms("annual commitments, commitment pacing"),
    ] = None
    """The new commitments of each year, in dollars. The last entry holds from then on.
    Default: the share of each year's assets that would keep a level fund at the class's weight."""
    uncalled: Annotated[Money | None, Synonyms("unfunded commitments")] = None
    """The money that is committed and not yet called, on the valuation date.
    Default: what a mature program has."""
    vintages: Annotated[tuple[Vintage, ...], *_BY_YEAR] | None = None
    """In place of `uncalled`: the funds that are held, by the year of commitment.
    Default: as level commitments would have left them."""
    call_rates: Annotated[
        tuple[PositivePortion, ...], *_BY_YEAR, Synonyms("capital call rates, drawdown rates")
    ] = (1 / 4, 1 / 3, 1 / 2)
    """The share of what is uncalled that a fund calls at the end of its first year, its second and
    so on. The last entry holds from then on. Default: 1/4, 1/3, 1/2."""
    life_years: Annotated[Whole, Field(ge=1, le=50), Synonyms("fund life")] = 12
    """A fund's life, at the end of which it distributes all its value."""
    bow: Annotated[Number, Field(gt=0, le=20)] = 2.5
    """In its year t a fund distributes (t ÷ `life_years`) ^ `bow` of its value, or `income_yield`
    if that is more. So a higher bow puts distributions later."""

    @model_validator(mode="after")
    def _check_uncalled(self) -> Self:
        if self.vintages and self.uncalled is not None:
            raise ValueError("with `vintages`, each has its own `uncalled`. Remove the total.")
        return self


class AssetClass(Section):
    """An asset class, with its allocation, return, risk and liquidity."""

    weight: Annotated[Portion, Synonyms("allocation, target allocation")]
    """Its share of the fund. The weights add up to 1."""
    expected_return: Annotated[OneGrowth | None, Synonyms("mean return, mean")] = None
    """Its nominal annual return, net of fees, of the kind that `means` says.
    Default: required to draw returns; `liquidity` takes the assumed interest."""
    volatility: Annotated[Share | None, Synonyms("standard deviation, std dev, sigma")] = None
    """The standard deviation of one year's return. Default: required to draw returns."""
    income_yield: Annotated[Share, _FOR_LIQUIDITY, Synonyms("dividend yield, cash yield")] = 0.0
    """The part of its return that is paid in cash each year, as a share of what is invested."""
    days_to_sell: Annotated[
        Annotated[Whole, Field(ge=0)] | None, _FOR_LIQUIDITY, Synonyms("days to liquidate")
    ] = None
    """The days that a sale takes. They say whether the class is liquid, and give its place in the
    order of sale. Default: liquid, with a warning, unless it has `commitments`."""
    commitments: Annotated[Commitments | None, _FOR_LIQUIDITY] = None
    """Makes it a class of private funds, which is always illiquid. `{}` takes every default."""


class Portfolio(Section):
    """The keys of [portfolio]: the asset classes and their correlations."""

    classes: Annotated[
        dict[Name, AssetClass], Field(min_length=1, max_length=100), Synonyms("asset classes")
    ]
    """The asset classes, each under a name of your own."""
    means: Literal["arithmetic", "geometric"] | None = None
    """Whether each `expected_return` is the mean of one year's return, or the compound rate over
    many. Default: required where a class has an expected return and a volatility."""
    correlations: Annotated[
        Correlations | None, OnlyFor(("simulate",)), Synonyms("correlation matrix")
    ] = None
    """The correlations of the annual returns, and of inflation. A matrix is in the order of the
    classes, and pairs and tables go by name. A pair that is left out is 0.
    Default: required to draw two classes that have a volatility."""

    @model_validator(mode="after")
    def _check_weights_and_means(self) -> Self:
        check_weights(one.weight for one in self.classes.values())
        is_unclear = (
            one.expected_return is not None and one.volatility for one in self.classes.values()
        )
        if self.means is None and any(is_unclear):
            raise ValueError(
                'say what each expected_return is: add means = "arithmetic" for the mean of one '
                'year\'s return, or means = "geometric" for the compound rate over many.'
            )
        return self

    @property
    def weights(self) -> list[float]:
        """The classes' weights, scaled to sum to 1, since thirds may be written as 0.3333."""
        total = math.fsum(one.weight for one in self.classes.values())
        return [one.weight / total for one in self.classes.values()]

    def lognormal(self, name: str) -> tuple[float, float]:
        """Return a class's geometric mean return, and the variance of the log of 1 plus its return.

        The class must have an expected return.
        """
        own = self.classes[name]
        assert own.expected_return is not None
        spread = ((own.volatility or 0.0) / (1 + own.expected_return)) ** 2
        if not spread:
            return own.expected_return, 0.0
        if self.means == "geometric":
            return own.expected_return, math.log((1 + math.sqrt(1 + 4 * spread)) / 2)
        return (1 + own.expected_return) / math.sqrt(1 + spread) - 1, math.log1p(spread)
