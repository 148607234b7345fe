"""Reads the fund's ledger: its dated transactions between two valuations."""

from datetime import date
from math import prod
from typing import Final, NamedTuple

import numpy as np
import polars as pl

from forecast.core.arrays import Floats, Integers
from forecast.core.diagnostics import Diagnostics
from forecast.inputs.census.columns import ID
from forecast.inputs.common_columns import build_code_column
from forecast.inputs.fund.lookalikes import Lookalike, warn_of_lookalikes
from forecast.scenario.schema.files import UNITS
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
_RUNNING_TOTAL: Final = Lookalike(
    "balance|cumulative|running|ytd|to date", "Each entry must hold its own payment alone."
)


class Ledger(NamedTuple):
    """The ledger's entries. An amount is positive in its kind's usual direction, in or out."""

    sheet: Sheet
    dates: pl.Series
    kinds: Integers
    amounts: Floats


def read_ledger(source: Source, period: tuple[date, date], diagnostics: Diagnostics) -> Ledger:
    """Read and validate a ledger, whose dates must lie in `period`, inclusive of both ends."""
    first, last = period
    with diagnostics.collect_errors():
        sheet = read_sheet(source, Vocabulary(_COLUMNS, today=last), diagnostics)
        for column in ("date", "kind", "amount"):
            sheet.require(column, "every entry needs one")
        _check_amount_heading(sheet, source)
        kinds, amounts = sheet.codes("kind", -1), sheet.numbers("amount")
        if not sheet.has("date"):
            diagnostics.stop_if_errors()
        dates = sheet.values("date")
        sheet.refuse(
            (~dates.is_between(first, last)).fill_null(False).to_numpy(),
            "date",
            f"{{}} is outside the period from {first} to {last}. Correct it, or remove the row.",
        )
        for kind in (CONTRIBUTION, BENEFIT, EXPENSE):
            amounts = _normalize_signs(sheet, amounts, kinds, kind)
    if (on_last_day := (dates == last).to_numpy()).any():
        message = "this is on the day of the new valuation, and is taken to be in its assets."
        diagnostics.note(sheet.format_message(on_last_day, message))
    return Ledger(sheet, dates, kinds, amounts)


def _check_amount_heading(sheet: Sheet, source: Source) -> None:
    """Refuse a heading such as "weekly", which would annualize amounts, and warn of a balance."""
    heading, meaning = sheet.parts[0].headings.get("amount", ColumnHeading("", Meaning("amount")))
    is_converted = set(meaning.units) & (PERIODS - {"yearly"})
    if is_converted and "amount" not in (source.reading.units or {}):
        scale = prod(UNITS.get(unit, 1) for unit in meaning.units if unit not in PERIODS)
        sheet.diagnostics.refuse(
            f'{sheet.label}: "{heading}" names a period, and each entry must be what was paid. If '
            f"it is, say so with {source.format_settings(units={'amount': int(scale)})}."
        )
    warn_of_lookalikes(sheet, "amount", [_RUNNING_TOTAL])


def _normalize_signs(sheet: Sheet, amounts: Floats, kinds: Integers, kind: int) -> Floats:
    """Make the entries of one kind positive where the file shows all outflows as negative.

    A negative entry among positive ones is a reversal, and stays negative.
    """
    of_kind = np.nan_to_num(amounts) * (kinds == kind)
    if of_kind.sum() >= 0:
        return amounts
    if kind != CONTRIBUTION and (of_kind <= 0).all():
        sheet.diagnostics.note(
            f"{sheet.label}: every {KINDS[kind]} is negative, so each is read as a payment."
        )
        return np.where(kinds == kind, -amounts, amounts)
    sheet.refuse(
        of_kind < 0,
        "amount",
        f"{{}} is negative, and so is the total of the {KINDS[kind]}s. Give each as a positive "
        "amount, and only a reversal as a negative one.",
    )
    return amounts
