"""The yearly measures of liquidity. Arrays are by trial and row, with NaN where there is none."""

from typing import Final

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from forecast.analysis.liquidity.stress_projection import Figures
from forecast.core.arrays import Flags, Floats
from forecast.funding.rounding import RELATIVE_TOLERANCE, compute_tolerance

_OF_ALL_CLASSES: Final = ("cash_income", "distributions", "capital_calls", "uncalled", "sales")


def ratio(part: Floats, whole: Floats, nil: Floats | float = 0.0) -> Floats:
    ratios = np.full(whole.shape, np.nan)
    np.divide(part, whole, out=ratios, where=whole > nil)
    return ratios


def of_the_mix(fund: Figures, classes: Figures, is_liquid: Flags) -> Figures:
    nil, figures = compute_tolerance(fund), {name: classes[name].sum(2) for name in _OF_ALL_CLASSES}
    forced = classes["sales"] @ ~is_liquid
    return figures | {
        "liquid_assets": classes["assets"] @ is_liquid,
        "illiquid_share": np.minimum(ratio(classes["assets"] @ ~is_liquid, fund["assets"], nil), 1),
        "forced_sales": np.where(forced > nil, forced, 0.0),
    }


def coverage(figures: Figures, years: int) -> Floats:
    """Liquid assets and the inflows of these years, over their outflows.

    What the sponsor pays because the fund cannot is no inflow, or nothing would ever be short.
    """
    inflows = figures["cash_income"] + figures["distributions"]
    outflows = figures["benefits"] + figures["expenses"] + figures["capital_calls"]
    for either_way in (figures["contributions"], figures["transfers"]):
        inflows = inflows + np.maximum(either_way, 0)
        outflows = outflows + np.maximum(-either_way, 0)
    means = figures["liquid_assets"] + windows(inflows, years).sum(-1)
    return ratio(means, windows(outflows, years).sum(-1), compute_tolerance(figures))


def is_below(covered: Floats, floor: float) -> Flags:
    """Benefits that are paid as they fall due are covered once, to rounding."""
    return covered < floor * (1 - RELATIVE_TOLERANCE)


def windows(values: Floats, length: int) -> Floats:
    """A new last axis with each entry and those after it, which are NaN past the end."""
    beyond = np.full((*values.shape[:-1], length - 1), np.nan)
    return sliding_window_view(np.concatenate([values, beyond], axis=-1), length, axis=-1)
