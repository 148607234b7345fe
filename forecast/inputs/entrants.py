"""Reads and checks the table of new entrants."""

from pathlib import Path

import numpy as np
import polars as pl

from forecast.errors import InputError
from forecast.inputs import census
from forecast.inputs.journal import Journal
from forecast.inputs.sheet import Sheet, read_sheet

_COLUMNS = ("age", "share", "sex", "pay", "year")


def read_entrants(
    path: Path, needs: census.Needs, retirement_age: int, named_by: str, journal: Journal
) -> pl.DataFrame:
    """The columns year, sex, age, pay and share, with each year's shares summing to 1.

    `year` counts from the first row, and is the year whose money the pay is in.
    """
    sheet = read_sheet(path, _COLUMNS, named_by, journal)
    sheet.require("age", "every entrant needs one")
    sheet.require("share", "it sets the mix of entrants")
    ages = sheet.whole_numbers("age", census.EARLIEST_HIRE, census.OLDEST_MEMBER)
    shares = sheet.amounts("share")
    sheet.refuse(
        (ages >= retirement_age) & (shares > 0),
        "age",
        f"{{}} is not below the retirement_age, {retirement_age}. Lower it, or raise that.",
    )
    table = pl.DataFrame(
        {
            "year": _years(sheet, needs.valuation_date.year),
            "sex": census.sexes(sheet, needs).astype(np.int64),
            "age": ages.astype(np.int64),
            "pay": census.pay(sheet, np.ones(len(sheet), dtype=bool), needs),
            "share": shares,
        }
    )
    _, profile = np.unique(table["year"].to_numpy(), return_inverse=True)
    totals = np.bincount(profile, shares)[profile]
    sheet.refuse(totals == 0, "share", "is 0 for every entrant. Give at least one a share.")
    return table.with_columns(share=shares / totals).filter(pl.col("share") > 0)


def _years(sheet: Sheet, first_year: int) -> pl.Series:
    if not sheet.has("year"):
        return pl.zeros(len(sheet), pl.Int64, eager=True)
    sheet.require("year", "the other rows have one")
    years = sheet.whole_numbers("year", first_year - 100, first_year + 1000).astype(np.int64)
    missing = np.setdiff1d(np.arange(first_year + 1, years.max() + 1), years)
    if missing.size:
        raise InputError(
            f"{sheet.label}: there are no entrants for {missing[0]}. Add rows for each year "
            f"from {first_year + 1}, when hiring starts, to the table's last."
        )
    return pl.Series(years - first_year)
