"""The result of a liquidity analysis."""

from dataclasses import dataclass

import polars as pl

from forecast.analysis.result import AnalysisResult


@dataclass(frozen=True, eq=False, kw_only=True)
class Liquidity(AnalysisResult):
    """The fund's cash needs, expected and under stress, as `liquidity` returns them.

    A case is the expected forecast or one stress test, and is named in the `stress` column.
    Balances are at the start of the year. docs/liquidity.md defines every column.

    Attributes
    ----------
    scenario : Scenario
        The scenario that was analyzed.
    table : polars.DataFrame
        The expected cash flows and liquidity measures, with a row for each year.
    monthly : polars.DataFrame
        The expected cash flows, with a row for each month of the calendar.
    answers : polars.DataFrame
        The headline measures, with a row for each case. The expected case is first.
    stresses : polars.DataFrame
        The columns of `table`, for every case.
    monthly_stresses : polars.DataFrame
        The columns of `monthly`, for every case.
    classes : polars.DataFrame
        A row for each case, year and asset class. Empty if there is no asset mix.
    match : polars.DataFrame
        A row for each holding of the cash flow matching portfolio. Empty if none is requested.
    match_flows : polars.DataFrame
        A row for each date of the match: the net outflow, bond payments and cash left.
    warnings : tuple of str
        Possible problems with the inputs or the results.
    notes : tuple of str
        The defaults that were used, and what each stress test does.

    Examples
    --------
    A year's monthly cash flows add up to the yearly figure:

    >>> import math
    >>> import forecast
    >>> scenario = forecast.load("scenarios/trowbridge/mature.toml", {"years": 5})
    >>> analysis = forecast.liquidity(scenario)
    >>> math.isclose(analysis.monthly["benefits"][:12].sum(), analysis.table["benefits"][0])
    True
    """

    monthly: pl.DataFrame
    answers: pl.DataFrame
    stresses: pl.DataFrame
    monthly_stresses: pl.DataFrame
    classes: pl.DataFrame
    match: pl.DataFrame
    match_flows: pl.DataFrame
