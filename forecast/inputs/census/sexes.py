"""Each row's sex, and the mix that stands in where a row has none."""

import numpy as np
import polars as pl

from forecast.core.arrays import Integers
from forecast.core.diagnostics import Diagnostics
from forecast.core.enums import Sex
from forecast.inputs.census.columns import Needs
from forecast.tabular.sheet import Sheet

_UNKNOWN = -1


def read_sexes(sheet: Sheet, needs: Needs, diagnostics: Diagnostics) -> Integers:
    """A row that has none is marked for `split_by_sex`."""
    if not needs.sex_reason:
        return np.zeros(len(sheet), dtype=np.int64)
    share = needs.data.male_share
    if share is None:
        hint = "Or give the share of men as data.male_share."
        sheet.require("sex", needs.sex_reason, hint=hint)
        return sheet.codes("sex", _UNKNOWN)
    mix = f"{100 * share:g}% male and {100 * (1 - share):g}% female, by data.male_share."
    if not sheet.has("sex"):
        diagnostics.note(f"{sheet.label}: there is no column sex, so each row is taken as {mix}")
        return np.full(len(sheet), _UNKNOWN)
    if (blank := ~sheet.filled("sex")).any():
        diagnostics.note(sheet.format_message(blank, f"sex is blank, so the row is taken as {mix}"))
    return sheet.codes("sex", _UNKNOWN)


def split_by_sex(table: pl.DataFrame, weight: str, needs: Needs) -> pl.DataFrame:
    """Each marked row as a male and a female row, which share its `weight`."""
    share = needs.data.male_share
    if share is None or not needs.sex_reason:
        return table
    table = table.with_row_index("position")
    unknown = table.filter(pl.col("sex") == _UNKNOWN)
    parts = [
        unknown.with_columns(pl.col(weight) * part, sex=pl.lit(Sex.named(sex).value, pl.Int64))
        for sex, part in (("male", share), ("female", 1 - share))
        if part > 0
    ]
    known = table.filter(pl.col("sex") != _UNKNOWN)
    return pl.concat([known, *parts]).sort("position", "sex").drop("position")
