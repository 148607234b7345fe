"""Reads a spot curve, and converts it to the one-year forward rates that discount alike."""

import re
from typing import Final

import numpy as np

from forecast.core.arrays import Floats
from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError
from forecast.inputs.cache import fingerprint
from forecast.inputs.fund.lookalikes import Lookalike, warn_of_lookalikes
from forecast.inputs.rates.curve_layout import read_curve_table
from forecast.inputs.rates.sources import TableResolver
from forecast.scenario.schema.rates import SpotCurve
from forecast.scenario.schema.values import Fill, Range
from forecast.tabular.periods import FIRST_CALENDAR_YEAR, parse_tenors
from forecast.tabular.rate_ranges import read_rates
from forecast.tabular.sheet import Sheet
from forecast.tabular.source import Source

_MAX_TERM: Final = 150
_HIGH_RATE: Final = 0.2  # for most of a curve
_FIRST_FACTOR: Final = 0.8  # a curve of discount factors starts above this
_SPOT = "spots?|zeros?"
_LOOKALIKES: Final = (
    Lookalike(
        "par|(?<!going )(?<!roll )forwards?|fwds?|constant maturity|cmt|swaps?|"
        "yields? to maturity|ytm",
        "They are used as spot (zero-coupon) rates. If they are not, convert them, or give the "
        "publisher's spot curve.",
        unless=_SPOT,
    ),
    Lookalike(
        "real(?! estate)|implied inflation|breakeven",
        "They discount payments in money, so give nominal rates unless the plan has no inflation.",
        unless="nominal",
    ),
    Lookalike(
        "continuous(ly)?|semi ?annual(ly)?|bond equivalent",
        "They are used as effective annual rates. If they are compounded otherwise, convert them.",
        unless="effective|annual(ly)? (?<!semi annual )(?<!semi annually )compound(ed|ing)",
    ),
)


def forward_rates(
    curve: SpotCurve, limits: Range, resolver: TableResolver, named_by: str
) -> Floats:
    """Return the one-year forward rates by projection year.

    The last entry is the last spot rate, which therefore applies to every longer term.
    """
    spot = _spot_rates(curve, limits, resolver, named_by)
    growth = np.arange(1, len(spot) + 1) * np.log1p(spot)
    forward = np.concatenate([spot[:1], np.expm1(np.diff(growth)), spot[-1:]])
    outside = (forward < limits.lowest) | (forward > limits.highest)
    if outside.any():
        term = int(outside.argmax())
        raise InputError(
            f"{named_by}: the spot rates for terms {term} and {term + 1} imply "
            f"{forward[term]:.0%} for the year between them. Check them both."
        )
    return forward


def _spot_rates(curve: SpotCurve, limits: Range, resolver: TableResolver, named_by: str) -> Floats:
    """Return the spot rates for terms of 1, 2, 3, ... years, from a list or a table."""
    if not isinstance(curve.spot, str):
        return np.array(curve.spot, dtype=np.float64)
    source = Source(curve.spot, named_by, curve, "spot", resolver.valuation_date)
    return resolver.cache.get_or_read(
        (SpotCurve, fingerprint(curve), limits, resolver.valuation_date),
        lambda: _read_curve(source, limits, curve.fill, resolver.diagnostics),
        lambda rates: rates.nbytes,
    )


def _read_curve(
    source: Source, limits: Range, fill: Fill | None, diagnostics: Diagnostics
) -> Floats:
    """Read a curve's file, and return its spot rates for terms of 1, 2, 3, ... years."""
    with diagnostics.collect_errors():
        sheet = read_curve_table(source, diagnostics)
        sheet = sheet.take(np.flatnonzero(sheet.numbers("term") != 0))  # nothing is discounted
        sheet.require("rate", "every term needs one")
        _check_size_of_rates(sheet, source)
        rates = read_rates(sheet, "rate", limits)
        sheet, terms, rates = _read_terms(sheet, rates, source)
    warn_of_lookalikes(sheet, "rate", _LOOKALIKES)
    if (dashes := sheet.dashes("rate")).any():
        message = "a dash is read as a rate of 0. If there is no rate, remove the row."
        diagnostics.warn(sheet.format_message(dashes, message))
    whole = np.arange(1.0, np.ceil(terms[-1]) + 1)
    gaps = whole[~np.isin(whole, terms) & (terms[0] < whole) & (whole < terms[-1])]
    if len(gaps):
        _check_gaps(sheet, terms, gaps[0], fill, source)
        _warn_of_benchmark_tenors(sheet)
    return _interpolate(whole, terms, rates, fill, sheet.label)


def _check_size_of_rates(sheet: Sheet, source: Source) -> None:
    """Catch discount factors, and percentages below 1, which are within the range of a rate."""
    rates = sheet.numbers("rate")
    has_unit = sheet.cells("rate").str.contains("%").any() or "rate" in (source.reading.units or {})
    if has_unit or not len(rates) or not (rates <= 1).all() or np.median(rates) <= _HIGH_RATE:
        return
    # Rates this high are real where inflation is, so only those that fall from near 1 are refused.
    if are_factors := rates[0] > _FIRST_FACTOR and (np.diff(rates) < 0).all():
        fix = (
            "If they are discount factors, give the rate for each term t: factor^(-1/t) - 1. "
            "If they are in percent, write them as decimals."
        )
    else:
        percent = source.format_setting('units.rate = "percent"')
        fix = f"If they are in percent, say so, as in {percent}. Discount factors are not rates."
    message = (
        f"{sheet.label}: half its rates are {np.median(rates):.0%} or more. {fix} If they are "
        'right as written, set units.rate = "decimal".'
    )
    (sheet.diagnostics.refuse if are_factors else sheet.diagnostics.warn)(message)


def _read_terms(sheet: Sheet, rates: Floats, source: Source) -> tuple[Sheet, Floats, Floats]:
    """Return the rows, terms and rates in order of term, with a band as each of its years."""
    if not len(sheet):
        raise InputError(f"{sheet.label}: it has no rate for a term above 0. Add some.")
    is_band = sheet.filled("term_min") | sheet.filled("term_max")
    sheet.require("term", "every rate needs one", ~is_band)
    exact, low, high = (sheet.numbers(name) for name in ("term", "term_min", "term_max"))
    # An open band is its closed end, since the first and last rates apply beyond the ends.
    first = np.where(is_band, np.fmax(np.fmin(low, high), 1), exact.round(3))
    last = np.where(is_band, np.fmax(np.fmax(low, high), 1), first)
    if np.nanmin(first, initial=np.inf) >= FIRST_CALENDAR_YEAR:
        fix = "Count the years from the valuation date, as 1, 2, 3."
    else:
        fix = f"Give it in years. {_advise_months(source)}"
    sheet.refuse(last > _MAX_TERM, "term", f"{{}} is more than {_MAX_TERM} years. {fix}")
    sheet.refuse(first < 0, "term", "{} is negative. Correct it.")
    sheet.diagnostics.stop_if_errors()
    sizes = (last - first + 1).round().astype(np.int64)
    rows = np.repeat(np.arange(len(sheet)), sizes)
    terms = first[rows] + np.arange(len(rows)) - (sizes.cumsum() - sizes)[rows]
    order = np.argsort(terms, kind="stable")
    sheet, terms = sheet.take(rows[order]), terms[order]
    sheet.refuse(
        np.append(False, np.diff(terms) == 0),
        "",
        "an earlier row has the same term. Keep one of them, or give the `range` of one curve.",
    )
    return sheet, terms, rates[rows[order]]


def _advise_months(source: Source) -> str:
    example = source.format_setting('units.term = "months"')
    return f"If the terms are in months, say so, as in {example}."


def _check_gaps(sheet: Sheet, terms: Floats, gap: float, fill: Fill | None, source: Source) -> None:
    """Refuse a missing term unless `fill` is set, and catch bare terms that may be months."""
    heading = sheet.parts[0].headings["term"]
    has_unit = (
        "term" in (source.reading.units or {})
        or re.search("(?i)year|yr|month", heading.text)
        or parse_tenors(sheet.cells("term")).count()
    )
    may_be_months = not has_unit and (terms > 12).any() and not (terms[terms > 12] % 6).any()
    may_be_months = may_be_months and 12 in terms
    problem = f"{sheet.label}: the curve has a gap: there is no rate for term {gap:g}."
    if fill is None and may_be_months:
        raise InputError(f"{problem} {_advise_months(source)} If they are years, set `fill`.")
    if fill is None:
        example = source.format_setting('fill = "linear"')
        raise InputError(
            f"{problem} Give every whole year, or close the gaps, as in {example}. The fill can "
            'also be "step" or "geometric".'
        )
    if may_be_months:
        sheet.diagnostics.warn(
            f"{sheet.label}: the terms are read as years, up to {terms[-1]:g}. "
            f"{_advise_months(source)}"
        )


def _warn_of_benchmark_tenors(sheet: Sheet) -> None:
    """Warn of a curve at the tenors of bills and bonds, which no word says is of spot rates."""
    tenors, header = parse_tenors(sheet.cells("term")), sheet.parts[0].header
    headings = [heading.text for heading in header.headings]
    words = " ".join([sheet.label, *headings, *map(" ".join, header.above)])
    is_named = re.search(rf"(?i)(?<![a-z])({_SPOT}|par)(?![a-z])", words)
    if (tenors < 1).any() and (tenors >= 10).any() and not is_named:
        sheet.diagnostics.warn(
            f"{sheet.label}: its rates are used as spot rates, but a curve at these tenors is "
            "often of par yields, as the US Treasury's daily curve is. If so, convert them. If "
            'not, put "Spot rates" above the table.'
        )


def _interpolate(
    whole: Floats, terms: Floats, rates: Floats, fill: Fill | None, label: str
) -> Floats:
    """Return the rates at the `whole` terms. The first and last rates apply beyond the ends."""
    before = np.maximum(np.searchsorted(terms, whole, side="right") - 1, 0)
    after = np.minimum(np.searchsorted(terms, whole), len(terms) - 1)
    low, high = rates[before], rates[after]
    share = (whole - terms[before]) / np.where(after > before, terms[after] - terms[before], 1)
    if fill == "linear":
        return low + share * (high - low)
    if fill != "geometric":
        return low
    is_level = low == high
    if (is_stuck := ~is_level & (np.minimum(low, high) <= 0)).any():
        raise InputError(
            f'{label}: fill = "geometric" needs a rate above 0 on each side of term '
            f'{whole[is_stuck][0]:g}. Use "linear", or add the rows.'
        )
    return low * np.divide(high, low, out=np.ones_like(low), where=~is_level) ** share
