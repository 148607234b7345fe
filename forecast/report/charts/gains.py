"""The charts of gain and loss."""

from typing import Final

import polars as pl

from forecast.analysis.gain_loss import sources
from forecast.analysis.gain_loss.result import Gains
from forecast.report.charts.chart import (
    BLUE,
    GRAY,
    Axis,
    Chart,
    Series,
    build_money_axis,
    build_rate_axis,
    drop_empty,
)
from forecast.report.figures import format_heading

_HALF_A_UNIT: Final = 0.5  # of money
_NO_CHANGE: Final = 1e-9  # of a rate


def build_gains_charts(gains: Gains) -> list[Chart]:
    """Return the waterfalls of gains and of rate changes, and the chart of decrements."""
    return drop_empty(
        [_build_gain_waterfall(gains), *_build_rate_waterfall(gains), _build_decrement_chart(gains)]
    )


def select_nonzero_sources(gains: Gains) -> pl.DataFrame:
    """Return the sources whose gain does not round to zero, without the total."""
    is_source = pl.col("source") != sources.TOTAL
    return gains.table.filter(is_source, pl.col("gain").abs() >= _HALF_A_UNIT)


def _build_gain_waterfall(gains: Gains) -> Chart:
    rows = pl.concat([select_nonzero_sources(gains), gains.table.filter(source=sources.TOTAL)])
    series = [Series("Gain", rows["gain"].to_list(), BLUE, "bar")]
    caption = "Each bar starts where the one above ends. Gains run right, and losses left."
    names, axis = (
        list(map(format_heading, rows["source"])),
        build_money_axis(series, "gained", least=1000),
    )
    return Chart(
        "gains", "Gain or loss by source", caption, names, axis, series, totals=[len(rows) - 1]
    )


def _build_rate_waterfall(gains: Gains) -> list[Chart]:
    """Return the waterfall from the prior rate to the new one, or nothing if there is no rate."""
    table = gains.rate_changes
    if table.is_empty() or table["rate"].has_nulls():
        return []
    steps = table.filter(
        pl.col("rate_change").abs() > _NO_CHANGE, pl.col("source") != sources.TOTAL
    )
    names = ["Prior rate", *map(format_heading, steps["source"]), "New rate"]
    series = [
        Series("Rate", [table["rate"][0], *steps["rate_change"], table["rate"][-1]], BLUE, "bar")
    ]
    caption = "Each bar starts where the one above ends. Increases run right."
    axis, totals = build_rate_axis(gains.scenario.funding.base), [0, len(names) - 1]
    return [
        Chart(
            "rate_changes",
            "Change in the contribution rate, by source",
            caption,
            names,
            axis,
            series,
            totals,
            is_rise_good=False,
        )
    ]


def _build_decrement_chart(gains: Gains) -> Chart:
    has_lives = (pl.col("actual_lives") > 0) | (pl.col("expected_lives") > 0)
    rows = gains.exits.filter(pl.col("age_min").is_null(), has_lives)
    series = [
        Series("Actual", rows["actual_lives"].to_list(), BLUE, "bar"),
        Series("Expected", rows["expected_lives"].to_list(), GRAY, "bar"),
    ]
    names, caption = list(map(format_heading, rows["source"])), "All ages combined."
    return Chart("exits", "Actual and expected decrements", caption, names, Axis("Lives"), series)
