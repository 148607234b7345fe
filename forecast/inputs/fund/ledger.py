"""Reads the fund's ledger: the money that moved between two valuations."""

from datetime import date
from typing import Final, NamedTuple

import numpy as np
import polars as pl

from forecast.core.arrays import Floats, Integers
from forecast.core.diagnostics import Diagnostics
from forecast.inputs.census.columns import ID
from forecast.inputs.common_columns import build_code_column
from forecast.tabular.headings import Meaning
from forecast.tabular.reader import read_sheet
from forecast.tabular.sheet import ColumnHeading, Sheet
from forecast.tabular.source import Source
from forecast.tabular.unit_words import PERIODS
from forecast.tabular.vocabulary import Column, Vocabulary

KINDS: Final = ("contribution", "benefit", "expense", "income", "dividend")
CONTRIBUTION, BENEFIT, EXPENSE, INCOME, DIVIDEND = range(len(KINDS))
_COLUMNS: Final = {
    "date": Column(
        "date",
        "payment date, date paid, paid on, transaction date, posting date, value date, "
        "effective date, entry date",
    ),
    "kind": build_code_column("type, category, transaction type, entry type, transaction", KINDS),
    "amount": Column(
        "money", "value, sum, transaction amount, amount paid, gross amount, monthly amount"
    ),
    "id": ID,
}


class Ledger(NamedTuple):
    """By entry. An amount is positive when it goes its kind's usual way."""

    sheet: Sheet
    dates: pl.Series
    kinds: Integers
    amounts: Floats


def read_ledger(source: Source, period: tuple[date, date], diagnostics: Diagnostics) -> Ledger:
    first, last = period
    with diagnostics.gathering():
        sheet = read_sheet(source, Vocabulary(_COLUMNS, today=last), diagnostics)
        for column in ("date", "kind", "amount"):
            sheet.require(column, "every entry needs one")
        _refuse_a_period(sheet, source)
        kinds, amounts = sheet.codes("kind", -1), sheet.numbers("amount")
        if not sheet.has("date"):
            diagnostics.settle()
        dates = sheet.values("date")
        sheet.refuse(
            (~dates.is_between(first, last)).fill_null(False).to_numpy(),
            "date",
            f"{{}} is outside the period from {first} to {last}. Correct it, or take the row out.",
        )
        for kind in (CONTRIBUTION, BENEFIT, EXPENSE):
            amounts = _signed(sheet, amounts, kinds, kind)
    if (on_the_day := (dates == last).to_numpy()).any():
        message = "this is on the day of the new valuation, and is taken to be in its assets."
        diagnostics.note(sheet.format_message(on_the_day, message))
    return Ledger(sheet, dates, kinds, amounts)


def _refuse_a_period(sheet: Sheet, source: Source) -> None:
    """Elsewhere a heading such as "weekly" makes an amount yearly, but an entry is as paid."""
    heading, meaning = sheet.parts[0].headings.get("amount", ColumnHeading("", Meaning("amount")))
    is_converted = set(meaning.units) & (PERIODS - {"yearly"})
    if is_converted and "amount" not in (source.reading.units or {}):
        sheet.diagnostics.refuse(
            f'{sheet.label}: "{heading}" names a period, and each entry must be what was paid. If '
            f"it is, say so with {source.format_setting('units.amount = 1')}."
        )


def _signed(sheet: Sheet, amounts: Floats, kinds: Integers, kind: int) -> Floats:
    """Accounts often print all that goes out as negative. One such entry alone is a reversal."""
    own = np.nan_to_num(amounts) * (kinds == kind)
    if own.sum() >= 0:
        return amounts
    if kind != CONTRIBUTION and (own <= 0).all():
        sheet.diagnostics.note(
            f"{sheet.label}: every {KINDS[kind]} is negative, and is money paid."
        )
        return np.where(kinds == kind, -amounts, amounts)
    sheet.refuse(
        own < 0,
        "amount",
        f"{{}} is negative, and so are the {KINDS[kind]}s in all. Give each as a positive amount, "
        "and only a reversal as a negative one.",
    )
    return amounts
