"""Reads the fund's files on their own, as a scenario would, and follows a message's advice."""

import re
import tomllib
from datetime import date

import numpy as np

from forecast.core.diagnostics import Diagnostics
from forecast.inputs.fund.bonds import read_bonds
from forecast.inputs.fund.cash_flows import read_cash_flows
from forecast.inputs.fund.returns import read_history, read_paths
from forecast.inputs.rates.reader import RateReader
from forecast.scenario.schema.files import DataFile
from forecast.scenario.schema.origin import Origin
from forecast.scenario.schema.rates import Filled, SpotCurve
from forecast.scenario.schema.values import GROWTH
from forecast.tabular.source import build_source


class FundFiles:
    """A reader of files in the small plan's folder. Keywords are a file's settings."""

    def __init__(self, small, today=date(2026, 1, 1)):
        self.small, self.today, self.diagnostics = small, today, Diagnostics()

    @property
    def warnings(self):
        return " ".join(self.diagnostics.warnings)

    def _write(self, text):
        self.diagnostics = Diagnostics()
        return text if text.endswith(".xlsx") else self.small.file("f.csv", text)

    def _source(self, text, settings):
        source = build_source(DataFile(file=self._write(text), **settings), "key")
        return source._replace(valuation_date=self.today)

    def _by_year(self, rate, years):
        reader = RateReader(self.today.year, Origin(), self.diagnostics, self.today)
        return reader.read_yearly_rate("assumptions.interest", rate, GROWTH).by_year(0, years)

    def curve(self, text, years=2, **settings):
        """The spot rates for terms of 1 to `years`."""
        forward = self._by_year(SpotCurve(spot=self._write(text), **settings), years)
        return np.cumprod(1 + forward) ** (1 / np.arange(1, years + 1)) - 1

    def yearly(self, text, years=3, **settings):
        """A rate table's values from the valuation year."""
        return self._by_year(Filled(table=self._write(text), **settings), years)

    def history(self, text, **settings):
        return read_history(self._source(text, settings), {}, self.diagnostics)

    def paths(self, text, **settings):
        return read_paths(self._source(text, settings), {}, self.today.year, self.diagnostics)

    def cash_flows(self, text, **settings):
        return read_cash_flows(
            self._source(text, settings), self.small.load(), False, self.diagnostics
        )

    def bonds(self, text, **settings):
        return read_bonds(self._source(text, settings), self.today, self.diagnostics)


def find_advised_settings(message):
    """The settings in a message's first example, or None if it has none."""
    start = re.search(r"\{ (file|table|spot) = \"", message)
    if not start:
        return None
    depth = np.cumsum([(sign == "{") - (sign == "}") for sign in message[start.start() :]])
    example = message[start.start() :][: int(np.argmin(depth > 0)) + 1]
    settings = tomllib.loads(f"entry = {example}")["entry"]
    del settings[start[1]]
    return settings
