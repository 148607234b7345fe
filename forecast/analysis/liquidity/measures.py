"""The yearly measures of liquidity. Arrays are by trial and row, with NaN where undefined."""

from typing import Final

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from forecast.analysis.liquidity.stress_projection import Figures
from forecast.core.arrays import Flags, Floats
from forecast.funding.rounding import RELATIVE_TOLERANCE, compute_tolerance

_SUMMED_COLUMNS: Final = ("cash_income", "distributions", "capital_calls", "uncalled", "sales")


def ratio(part: Floats, whole: Floats, tolerance: Floats | float = 0.0) -> Floats:
    """Return `part / whole`, or NaN where `whole` is not above `tolerance`."""
    ratios = np.full(whole.shape, np.nan)
    np.divide(part, whole, out=ratios, where=whole > tolerance)
    return ratios


def summarize_classes(fund: Figures, classes: Figures, is_liquid: Flags) -> Figures:
    """Return the totals over all classes, with liquid assets, illiquid share and forced sales."""
    tolerance = compute_tolerance(fund)
    figures = {name: classes[name].sum(2) for name in _SUMMED_COLUMNS}
    forced = classes["sales"] @ ~is_liquid
    return figures | {
        "liquid_assets": classes["assets"] @ is_liquid,
        "illiquid_share": np.minimum(
            ratio(classes["assets"] @ ~is_liquid, fund["assets"], tolerance), 1
        ),
        "forced_sales": np.where(forced > tolerance, forced, 0.0),
    }


def coverage(figures: Figures, years: int) -> Floats:
    """Return the liquidity coverage ratio: liquid assets plus inflows, over outflows.

    The flows are those of `years` years from each row, undiscounted. Shortfall payments by the
    sponsor are not inflows, or coverage could never fall short.
    """
    inflows = figures["cash_income"] + figures["distributions"]
    outflows = figures["benefits"] + figures["expenses"] + figures["capital_calls"]
    for net_flow in (figures["contributions"], figures["transfers"]):
        inflows = inflows + np.maximum(net_flow, 0)
        outflows = outflows + np.maximum(-net_flow, 0)
    resources = figures["liquid_assets"] + build_windows(inflows, years).sum(-1)
    return ratio(resources, build_windows(outflows, years).sum(-1), compute_tolerance(figures))


def is_below(coverages: Floats, floor: float) -> Flags:
    """Return whether coverage is below the floor by more than rounding error.

    Pay-as-you-go coverage is 1 only to within rounding.
    """
    return coverages < floor * (1 - RELATIVE_TOLERANCE)


def build_windows(values: Floats, length: int) -> Floats:
    """Add a last axis with each entry and those that follow it, padded with NaN past the end."""
    padding = np.full((*values.shape[:-1], length - 1), np.nan)
    return sliding_window_view(np.concatenate([values, padding], axis=-1), length, axis=-1)
