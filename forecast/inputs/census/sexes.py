"""Reads each row's sex, and splits a row that has none by the assumed share of males."""

import numpy as np
import polars as pl

from forecast.core.arrays import Integers
from forecast.core.diagnostics import Diagnostics
from forecast.core.enums import Sex
from forecast.inputs.census.columns import CensusSpec
from forecast.tabular.sheet import Sheet

_UNKNOWN = -1


def read_sexes(sheet: Sheet, spec: CensusSpec, diagnostics: Diagnostics) -> Integers:
    """Read sex codes, marking blanks for `split_by_sex`. All are 0 if sex is not needed."""
    if not spec.sex_reason:
        return np.zeros(len(sheet), dtype=np.int64)
    share = spec.data.male_share
    if share is None:
        hint = "Or give the share of men as data.male_share."
        sheet.require("sex", spec.sex_reason, hint=hint)
        return sheet.codes("sex", _UNKNOWN)
    mix = f"{100 * share:g}% male and {100 * (1 - share):g}% female, by data.male_share."
    if not sheet.has("sex"):
        diagnostics.note(f"{sheet.label}: there is no column sex, so each row is taken as {mix}")
        return np.full(len(sheet), _UNKNOWN)
    if (blank := ~sheet.filled("sex")).any():
        diagnostics.note(sheet.format_message(blank, f"sex is blank, so the row is taken as {mix}"))
    return sheet.codes("sex", _UNKNOWN)


def split_by_sex(table: pl.DataFrame, weight: str, spec: CensusSpec) -> pl.DataFrame:
    """Split each marked row into a male and a female row, which share its `weight` column."""
    share = spec.data.male_share
    if share is None or not spec.sex_reason:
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
