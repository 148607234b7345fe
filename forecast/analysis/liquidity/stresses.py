"""The stress tests of a scenario: the built-in ones, with the user's changes and additions."""

from collections.abc import Mapping
from typing import Any, Final, NamedTuple

import numpy as np

from forecast.core.arrays import Floats
from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import find_closest, join_with_or
from forecast.scenario.schema.liquidity import EXPECTED, Stress
from forecast.scenario.schema.scenario import Scenario, scenario_origin

BUILT_IN: Final = {
    "market_fall": Stress(returns=(-0.25,), distribution_share=(0.25, 0.25)),
    "missed_contributions": Stress(paid_share=(0.0, 0.0)),
    "retirement_wave": Stress(retirement_share=(0.25,)),
    "closing": Stress(closed=True),
}
_CENSUS_KEYS: Final = ("retirement_share", "closed")


class Schedule(NamedTuple):
    """Values for consecutive rows, starting at `row`."""

    row: int = 0
    values: tuple[float, ...] = ()

    @property
    def rows(self) -> range:
        """The rows that have a value."""
        return range(self.row, self.row + len(self.values))

    def overlay(self, usual: Floats) -> Floats:
        """Return a copy of `usual`, by row, with these values in their rows."""
        changed = usual.copy()
        window = changed[self.row : self.rows.stop]
        window[:] = self.values[: len(window)]
        return changed

    def expand(self, usual: float, rows: int) -> Floats:
        """Return an array of `rows` entries: these values in their rows, and `usual` elsewhere."""
        return self.overlay(np.full(rows, usual))


class Shock(NamedTuple):
    """The effects of one stress test, by row of the forecast. The default has none."""

    returns: Schedule = Schedule()
    class_returns: Mapping[str, Schedule] = {}
    distribution_share: Schedule = Schedule()
    paid_share: Schedule = Schedule()
    retirement_share: Schedule = Schedule()
    closing_row: int | None = None


class _DatedValue(NamedTuple):
    row: int
    value: Any


def build_shocks(scenario: Scenario, diagnostics: Diagnostics) -> dict[str, Shock]:
    """Return the shock for each case, by name, with the expected case first."""
    stresses, stated = _merge_stresses(scenario, diagnostics), scenario.liquidity.stresses
    shocks = {EXPECTED: Shock()}
    for name in (name for name in stresses if stated.get(name) is not False):
        keys = _resolve_keys(scenario, stresses, (name,))
        if scenario.projection and (
            census_keys := [key for key in _CENSUS_KEYS if key in keys and keys[key].value]
        ):
            reason = "needs individual member data, which a `projection` does not have"
            if name in stated:
                message = f"`{census_keys[0]}` {reason}. Name a `census`, or remove it."
                raise scenario_origin(scenario).error(f"liquidity.stresses.{name}", message)
            diagnostics.note(f'The stress "{name}" is left out: it {reason}.')
        else:
            shocks[name] = _build_shock(scenario, name, keys)
    return shocks


def _merge_stresses(scenario: Scenario, diagnostics: Diagnostics) -> dict[str, Stress]:
    """Merge the user's stresses with the built-in ones.

    A built-in stress that is set to false stays here, since another stress can still combine it.
    """
    stresses, origin = dict(BUILT_IN), scenario_origin(scenario)
    for name, stated in scenario.liquidity.stresses.items():
        key, suggestion = f"liquidity.stresses.{name}", find_closest(name, BUILT_IN)
        if name.strip().lower() == EXPECTED:
            raise origin.error(key, "this name is for the forecast with no stress. Choose another.")
        if stated:
            stresses[name] = stresses.get(name, Stress()).model_copy(
                update=_get_stated_keys(stated)
            )
        if name in BUILT_IN:
            continue
        if suggestion and not stated:
            raise origin.error(key, f"no such stress is built in. Did you mean {suggestion}?")
        if suggestion:
            diagnostics.note(f'"{name}" is a separate stress, and does not change "{suggestion}".')
    return stresses


def _get_stated_keys(stress: Stress) -> dict[str, Any]:
    return {key: value for key, value in stress if value is not None}


def _resolve_keys(
    scenario: Scenario, stresses: dict[str, Stress], chain: tuple[str, ...]
) -> dict[str, _DatedValue]:
    """Return the keys of the last stress in `chain`, with those of the stresses it combines.

    Each stress in `chain` combines the next, so that a cycle can be detected.
    """
    stress, origin = stresses[chain[-1]], scenario_origin(scenario)
    place, first_year = f"liquidity.stresses.{chain[-1]}", scenario.valuation_date.year
    if (row := (stress.year or first_year) - first_year) < 0:
        raise origin.error(
            f"{place}.year", f"it is before the first year, {first_year}. Correct it."
        )
    own = {key: _DatedValue(row, value) for key, value in _get_stated_keys(stress).items()}
    keys: dict[str, _DatedValue] = {}
    for part in stress.combines or ():
        if part in chain or part not in stresses:
            others = [name for name in stresses if name not in chain]
            advice = (
                f"Did you mean {suggestion}?" if (suggestion := find_closest(part, others)) else ""
            )
            problem = "leads back to this one" if part in chain else "is not a stress"
            advice = advice or f"Choose among {join_with_or(others)}."
            raise origin.error(f"{place}.combines", f'"{part}" {problem}. {advice}')
        parts = _resolve_keys(scenario, stresses, (*chain, part))
        earliest = min((dated.row for dated in parts.values()), default=0)
        for key, dated in parts.items():
            dated = dated._replace(row=dated.row - earliest + row) if stress.year else dated
            if keys.setdefault(key, dated) != dated and key not in own:
                message = f"two of these set `{key}`. Give this stress its own, or drop one."
                raise origin.error(f"{place}.combines", message)
    return {key: dated for key, dated in (keys | own).items() if key not in ("year", "combines")}


def _build_shock(scenario: Scenario, name: str, keys: dict[str, _DatedValue]) -> Shock:
    closed = keys.pop("closed", _DatedValue(0, False))
    returns = keys.pop("returns", _DatedValue(0, ()))
    schedules: dict[str, Any] = {key: Schedule(*dated) for key, dated in keys.items()}
    shock = Shock(closing_row=closed.row if closed.value else None, **schedules)
    if not isinstance(returns.value, dict):
        return shock._replace(returns=Schedule(*returns))
    require_classes(scenario, f"liquidity.stresses.{name}.returns", tuple(returns.value))
    by_class = {
        asset_class: Schedule(returns.row, values) for asset_class, values in returns.value.items()
    }
    return shock._replace(class_returns=by_class)


def require_classes(scenario: Scenario, key: str, names: tuple[str, ...]) -> None:
    """Raise an input error at `key` unless every name is an asset class."""
    known = list(scenario.portfolio.classes) if scenario.portfolio else []
    for name in (name for name in names if name not in known):
        suggestion = find_closest(name, known)
        advice = (
            f"Did you mean {suggestion}?" if suggestion else "Add it under [portfolio.classes]."
        )
        raise scenario_origin(scenario).error(key, f'there is no asset class "{name}". {advice}')
