"""Reasonableness checks on a rate table: its axes, its level and its slope.

A table is refused only if it cannot be what its key says, and otherwise draws a warning. Level and
slope are judged only where a table has enough distinct rates to have a shape, so that a stylized
one ("nobody dies before 74") passes.
"""

from collections.abc import Callable, Iterator
from typing import Final, NamedTuple

import numpy as np

from forecast.core.arrays import Flags, Floats, Integers
from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError
from forecast.core.rates import Rates
from forecast.inputs.rates.axis_checks import WORKING_AGE, Finding, check_axes
from forecast.inputs.rates.grids import Grid
from forecast.scenario.schema.values import SOA_PREFIX, StatusWord

_MIN_DISTINCT: Final = 4  # rates, for a table to have a shape
_MIN_LONG: Final = 10  # points; a shorter table may be an example that is worked by hand
_MIN_OUTLIERS: Final = 5  # ages, for a table's level to be wrong
# Limits on annual mortality by age. The lower is below every table of the SOA's, and the upper is
# above all but the heaviest 1% of them.
_LOWEST_MORTALITY: Final = {20: 1e-5, 50: 2e-4, 60: 5e-4, 70: 1.3e-3, 80: 5e-3, 90: 0.025}
_HIGHEST_MORTALITY: Final = {20: 0.08, 60: 0.08, 70: 0.11, 80: 0.18, 85: 0.27, 90: 0.46, 95: 1}

_TOO_HIGH: Final = (
    'If its rates are percentages or per thousand, set units.rate = "percent" or "per_thousand".'
)
_TOO_LOW: Final = (
    'If decimals were read as percentages or per thousand, set units.rate = "decimal".'
)
_WRONG_TABLE: Final = "Check that it is the right table and column."


class Profile(NamedTuple):
    """A table's rates along one axis, in one year."""

    axis: str
    points: Integers
    rates: Floats
    multiplier: float  # that the scenario applies to them
    status: StatusWord
    largest: float  # in size, anywhere in the table

    def keep(self, wanted: Flags) -> "Profile":
        """Return the part of the profile that is flagged."""
        return self._replace(points=self.points[wanted], rates=self.rates[wanted])

    def between(self, first: int, last: int) -> "Profile":
        """Return the part from `first` to `last`, without rates of 0 or 1."""
        is_inside = (self.points >= first) & (self.points <= last)
        return self.keep(is_inside & (self.rates != 0) & (self.rates != 1))

    @property
    def has_shape(self) -> bool:
        """Whether there are enough distinct rates to judge."""
        return len(set(self.rates.tolist())) >= _MIN_DISTINCT

    def rises(self, factor: float) -> bool:
        """Return whether the rates are positive, never fall, and grow by `factor` or more."""
        is_rising = self.has_shape and self.rates[0] > 0 and (np.diff(self.rates) >= 0).all()
        return bool(is_rising and self.rates[-1] >= factor * self.rates[0])

    # A multiplier can put a table into the right unit, or deliberately stress a sound one, so a
    # rate is out of range only if it is so both with and without it.
    def above(self, limit: float | Floats) -> Flags:
        """Flag the rates above `limit`."""
        return self.rates * min(self.multiplier, 1) > limit

    def below(self, limit: float | Floats) -> Flags:
        """Flag the rates whose size is below `limit`."""
        return np.abs(self.rates) * max(self.multiplier, 1) < limit

    def stays_below(self, limit: float) -> bool:
        """Return whether the whole table has rates, all of a size below `limit`."""
        return 0 < self.largest * max(self.multiplier, 1) < limit

    def quote(self, *indexes: int) -> str:
        """Return some of the rates in words, as in "0.01 at age 60 to 0.02 at age 70"."""
        return " to ".join(
            f"{self.rates[one]:.4g} at {self.axis} {self.points[one]}" for one in indexes
        )


def check_table(
    grid: Grid,
    subject: str,
    year: int,
    named_by: str,
    diagnostics: Diagnostics,
    multiplier: float = 1.0,
    status: StatusWord = "active",
) -> None:
    """Refuse or warn of a table that is implausible, and report only its first fault.

    `subject` is the last part of the scenario's key, and `year` is the valuation year.
    """
    if not grid.axes or not multiplier:
        return
    if finding := next(_iter_findings(grid, subject, year, multiplier, status), None):
        units_fix = "" if grid.is_published else finding.units_fix
        message = f"{named_by}: {grid.label} {finding.message} {units_fix}".rstrip()
        if finding.is_error:
            raise InputError(message)
        diagnostics.warn(message, f"{grid.label} as {subject}")


def check_sexes(mortality: Rates, named_by: str, diagnostics: Diagnostics) -> None:
    """Warn if men's mortality is well below women's at every age from 60 to 85."""
    row = min(max(0, -mortality.first_year), len(mortality.values) - 1)
    men, women = mortality.values[row, :, 60:86, -1]
    if (men < 0.95 * women).all() and men[0] > 0 and women[0] < women[-1] < 1:
        diagnostics.warn(
            f"{named_by}: men's rates are below women's at every age from 60 to 85. Check that "
            "the sexes are not swapped."
        )


def _iter_findings(
    grid: Grid, subject: str, year: int, multiplier: float, status: StatusWord
) -> Iterator[Finding]:
    yield from check_axes(grid, subject)
    # The SOA's tables are in the right unit, and xtbml.py checks what kind of rate each holds.
    checks = _LIBRARY_CHECKS if grid.label.lower().startswith(SOA_PREFIX) else _CHECKS
    if subject in checks and (profile := _build_profile(grid, year, multiplier, status)):
        yield from checks[subject](profile)


def _build_profile(grid: Grid, year: int, multiplier: float, status: StatusWord) -> Profile | None:
    """Return the rates by age at the longest service, or else by service, or else by year."""
    years, ages, services = (
        first + np.arange(size) for first, size in zip(grid.first, grid.values.shape, strict=True)
    )
    table = grid.values[np.clip(year - years[0], 0, len(years) - 1)]
    shared = multiplier, status, float(np.abs(grid.values).max())
    if len(ages) > 1 and ("age" in grid.axes or grid.counts_down):
        axis = next((one for one in grid.axes if one.startswith("years_")), "age")
        longest = 0 if "entry_age" in grid.axes else -1
        return Profile(axis, ages, table[:, longest], *shared)
    if len(services) > 1 and "service" in grid.axes:
        return Profile("service", services, table[0], *shared)
    if len(years) > 1:
        return Profile("year", years, grid.values[:, 0, 0], *shared)
    return None


def _check_mortality(profile: Profile) -> Iterator[Finding]:
    # Crude rates from a few lives return to 0 again and again, and have no level or slope.
    is_crude = np.count_nonzero((profile.rates[1:] == 0) & (profile.rates[:-1] > 0)) > 2
    if profile.axis == "service" and profile.has_shape:
        yield Finding(
            "is by service and not by age, which mortality is. If those are ages, head them "
            "`age`. Otherwise check that it is not a table of termination."
        )
    if profile.axis == "age" and not is_crude:
        yield from _check_mortality_shape(profile)
        yield from _check_mortality_level(profile)


def _check_mortality_shape(profile: Profile) -> Iterator[Finding]:
    adults = profile.between(WORKING_AGE, 80)
    # A short table can be stylized, so it is refused only if it is near 1 and never rises.
    is_long = adults.has_shape and len(adults.points) >= _MIN_LONG
    is_high, steps = adults.above(0.5 if is_long else 0.9), np.diff(adults.rates)
    if is_high.sum() > max(1, len(is_high) / 2) and steps.min() < 0:
        is_sure = is_long or bool(steps.max() <= 0)
        yield Finding(
            f"has {adults.quote(int(is_high.argmax()))}, and at most ages to 80 a rate above 0.5, "
            f"so it {'does' if is_sure else 'may'} not hold probabilities of death. From "
            "probabilities of survival, give 1 - p(x), and from numbers of lives, 1 - l(x+1) / "
            "l(x). From factors, give the rates that they adjust. Or choose another table.",
            is_error=is_sure,
        )
    yield from _check_mortality_slope(profile)


def _check_mortality_level(profile: Profile) -> Iterator[Finding]:
    adults = profile.between(20, 100)
    if not adults.has_shape:
        return
    lowest, highest = (
        np.exp(np.interp(adults.points, list(limits), np.log(list(limits.values()))))
        for limits in (_LOWEST_MORTALITY, _HIGHEST_MORTALITY)
    )
    abridged = "If its rates are for five years, as in an abridged table, give 1 - (1 - q)^(1/5)."
    for outliers, word, fix, units_fix in [
        (adults.above(highest), "high", abridged, _TOO_HIGH),
        (adults.below(lowest), "low", "If its rates are monthly, give annual ones.", _TOO_LOW),
    ]:
        if outliers.sum() >= _MIN_OUTLIERS:
            example = adults.quote(int(np.flatnonzero(outliers)[outliers.sum() // 2]))
            message = f"has {example}, which is too {word} for annual mortality. {fix}"
            yield Finding(message, units_fix=units_fix)


def _check_mortality_slope(profile: Profile) -> Iterator[Finding]:
    """Find mortality that ends below where it began, or that drops sharply on the way."""
    problem = "but mortality rises with age"
    # Disabled lives' mortality falls until about 60, as the recently disabled become fewer.
    adults = profile.between(60 if profile.status == "disabled" else 40, 105)
    if len(adults.points) > 2 and adults.rates[-1] < 0.8 * adults.rates[0]:
        yield Finding(
            f"falls from {adults.quote(0, -1)}, {problem}. Check that it is not a table of "
            "termination or improvement, and that its ages are in step with its rates."
        )
    old = profile.keep((profile.points >= 50) & (profile.points <= 105))
    if profile.status == "active":  # whose table may turn to 0 once everyone has retired
        old = old.keep(old.rates > 0)
    if old.has_shape and (drops := old.rates[1:] < old.rates[:-1] / 3).any():
        first = int(drops.argmax())
        yield Finding(f"falls from {old.quote(first, first + 1)}, {problem}. Check both rates.")


def _check_level(profile: Profile, lowest: float, highest: float, what: str) -> Iterator[Finding]:
    """Find a table whose rates are all below `lowest`, or mostly above `highest`."""
    if not profile.has_shape:
        return
    largest = profile.quote(int(np.abs(profile.rates).argmax()))
    if profile.above(highest).mean() > 0.5:
        yield Finding(
            f"has most of its rates above {highest:g}, up to {largest}, which is too high for "
            f"{what}. {_WRONG_TABLE}",
            units_fix=_TOO_HIGH,
        )
    if profile.stays_below(lowest):
        yield Finding(
            f"reaches only {profile.largest:.4g}, which is too low for {what}.", units_fix=_TOO_LOW
        )


def _working_years(profile: Profile) -> Profile:
    """Return the part of a profile that most active members are in."""
    return profile.between(*{"age": (20, 60), "year": (0, 9999)}.get(profile.axis, (0, 35)))


def _check_termination(profile: Profile) -> Iterator[Finding]:
    working = _working_years(profile)
    yield from _check_level(working, 0.003, 0.5, "termination")
    if profile.axis == "age" and working.between(30, 60).rises(4):
        yield Finding(
            f"rises from {working.between(30, 60).quote(0, -1)}, as mortality or disability does, "
            f"but termination falls with age. {_WRONG_TABLE}"
        )


def _check_disability(profile: Profile) -> Iterator[Finding]:
    working = _working_years(profile)
    yield from _check_level(working, 0.00005, 0.04, "disability")
    if profile.axis == "age" and working._replace(rates=working.rates[::-1]).rises(2):
        yield Finding(
            f"falls from {working.quote(0, -1)}, as termination does, but disability rises with "
            f"age. {_WRONG_TABLE}"
        )


def _check_retirement(profile: Profile) -> Iterator[Finding]:
    if profile.axis == "age" and profile.points[-1] >= 65:
        yield from _check_level(profile.keep(profile.rates > 0), 0.0101, 1, "retirement")
    yield from _check_early_retirement(profile)


def _check_early_retirement(profile: Profile) -> Iterator[Finding]:
    early = profile.between(0, 64)
    if profile.axis == "age" and early.rises(1) and early.above(0.6).mean() > 0.5:
        yield Finding(
            f"rises from {early.quote(0, -1)}, as early retirement factors or cumulative shares "
            "do. Give the probability of retiring within each year."
        )


def _check_salary_scale(profile: Profile) -> Iterator[Finding]:
    working = _working_years(profile)
    if profile.axis != "year" and working.rises(1.5):
        yield Finding(
            f"rises from {working.quote(0, -1)}, as an index of pay does, but pay increases fall "
            "over a career. From an index s, give each year's increase, s(x+1) / s(x) - 1.",
            is_error=len(working.points) >= _MIN_LONG and bool(working.above(0.25).mean() > 0.5),
        )
    if working.has_shape and working.rates.min() >= 0.01 and working.stays_below(0.0125):
        yield Finding(
            f"runs from {working.quote(0, -1)}, as factors such as 1.05 do when they are read as "
            "percentages. If they are factors, subtract 1 from each, and give them as decimals."
        )
    yield from _check_level(working, 0.002, 0.2, "pay increases")


def _check_factors(profile: Profile) -> Iterator[Finding]:
    sign = {"age": 1, "years_early": -1}.get(profile.axis, 0)
    if (sign * np.diff(profile.rates) <= 0).all() and sign * np.ptp(profile.rates):
        yield Finding(
            f"runs from {profile.quote(0, -1)}, so an earlier pension is larger. A factor is the "
            "share that is paid: if these are reductions, give 1 minus each."
        )
    if profile.stays_below(0.0101):
        yield Finding(
            f"reaches only {profile.largest:.4g}. If its factors are "
            'decimals that were read as percentages, set units.factor = "decimal".'
        )


def _check_improvement(profile: Profile) -> Iterator[Finding]:
    adults = profile.between(30, 90) if profile.axis == "age" else profile
    if profile.axis == "age" and adults.rises(8):
        yield Finding(
            f"rises from {adults.quote(0, -1)}, as mortality does, not improvement. {_WRONG_TABLE}"
        )
    yield from _check_level(adults, 0.0005, 0.06, "mortality improvement")


def _check_economic_rate(profile: Profile) -> Iterator[Finding]:
    yield from _check_level(profile, 0.001, 0.25, "an annual rate")


def _check_contribution_rate(profile: Profile) -> Iterator[Finding]:
    yield from _check_level(profile, 0.002, 0.3, "a share of pay")


_Check = Callable[[Profile], Iterator[Finding]]
_LIBRARY_CHECKS: Final[dict[str, _Check]] = {"mortality": _check_mortality_shape}
_CHECKS: Final[dict[str, _Check]] = {
    "mortality": _check_mortality,
    "improvement": _check_improvement,
    "termination": _check_termination,
    "select_termination": _check_termination,
    "disability": _check_disability,
    "retirement": _check_retirement,
    "early_retirement": _check_early_retirement,
    "pay_increase": _check_salary_scale,
    "reduction": _check_factors,
    "early_reduction": _check_factors,
    "member_contributions": _check_contribution_rate,
    **dict.fromkeys(
        ("interest", "interest_credit", "returns", "inflation", "wage_growth", "cola"),
        _check_economic_rate,
    ),
}
