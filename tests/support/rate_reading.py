"""Reads one rate as a scenario gives it, without the engine."""

from forecast.core.diagnostics import Diagnostics
from forecast.core.enums import Sex, Status
from forecast.inputs.rates.reader import RateReader
from forecast.scenario.schema.origin import Origin
from forecast.scenario.schema.values import PROBABILITY

MALE, FEMALE = Sex


class Reading:
    """A reader of single rates for the small plan, whose first year is 2026."""

    def __init__(self, small):
        self.small, self.file, self.diagnostics = small, small.file, Diagnostics()
        self.reader = RateReader(2026, Origin(), self.diagnostics)

    def rate(self, key, written):
        """Load `written` as the assumption `key`, in place of the small plan's own value."""
        overrides = {"assumptions": {key: None}, f"assumptions__{key}": written}
        return getattr(self.small.load(**overrides).assumptions, key)

    def mortality(self, written, status=Status.RETIRED):
        return self.reader.read_mortality("mortality", self.rate("mortality", written), status, 65)

    def termination(self, written, tier="", **options):
        reader, rate = self.reader.for_tier(tier, Origin()), self.rate("termination", written)
        return reader.read_active_rate("termination", rate, PROBABILITY, **options)


def at(rates, age, sex=MALE, year=2026, service=0):
    """Return one rate, extending the last year and service as the engine does."""
    row = min(max(year - 2026 - rates.first_year, 0), len(rates.values) - 1)
    return rates.values[row, sex, age, min(service, rates.values.shape[3] - 1)]
