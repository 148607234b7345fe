"""The target method's periods, which follow one another."""

from collections.abc import Sequence


class Periods:
    """The last of `lengths` holds from then on. Years are counted from the forecast's first row."""

    def __init__(self, lengths: Sequence[int]) -> None:
        self._lengths = lengths
        self._known = [range(lengths[0])]
        self._first_number = 1

    def carry_on(self, running: range, number: int, first_year: int) -> None:
        """Start from an earlier valuation's period. If it has ended, the next starts only now."""
        self._known, self._first_number = [running], number
        if running.stop < first_year:
            self._known.append(range(first_year, first_year + self._next_length()))

    def around(self, year: int) -> range:
        while (stop := self._known[-1].stop) <= year:
            self._known.append(range(stop, stop + self._next_length()))
        return next(period for period in self._known if year < period.stop)

    def number_of(self, period: range) -> int:
        """Counted from 1, since the plan's first valuation."""
        return self._first_number + self._known.index(period)

    def _next_length(self) -> int:
        index = self._first_number - 1 + len(self._known)
        return self._lengths[min(index, len(self._lengths) - 1)]
