"""Lays converted columns out as a sheet's frame has them."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from forecast.tabular.cells import ROW
from forecast.tabular.columns import Converted
from forecast.tabular.sheet import problem_of, short_of, value_of
from forecast.tabular.texts import as_text, blanked
from forecast.tabular.vocabulary import Vocabulary


def tidy(numbers: pl.Series, columns: Sequence[Converted]) -> pl.DataFrame:
    """ROW, and each column's text, value and problem. A band goes to the `_min` and `_max`."""
    laid = {ROW: numbers}
    for one in sorted(columns, key=lambda one: one.bands is not None):
        name = one.meaning.name
        parts = {name: one.text, value_of(name): one.values, problem_of(name): one.problems}
        parts[short_of(name)] = one.short_years
        laid |= {key: part for key, part in parts.items() if part is not None}
        if one.bands:
            laid[name] = blanked(one.text, pl.Series(~np.isnan(one.bands.low)))
            for end, bound in ((f"{name}_min", one.bands.low), (f"{name}_max", one.bands.high)):
                is_open = pl.Series(~np.isfinite(bound))
                text, values = blanked(one.text, is_open), blanked(pl.Series(bound), is_open)
                laid[end] = text.fill_null(as_text(laid.get(end, text)))
                laid[value_of(end)] = values.fill_null(laid.get(value_of(end), values))
    return pl.DataFrame(laid)


def constant(name: str, word: str, vocabulary: Vocabulary) -> dict[str, pl.Expr]:
    """The columns that give every row this sex, status or tier."""
    codes = vocabulary.columns[name].codes
    code = {value_of(name): pl.lit(codes.index(word), pl.Int8)} if codes else {}
    return {name: pl.lit(word), **code}
