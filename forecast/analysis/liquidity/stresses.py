"""The stresses of a scenario: those built in, with the user's laid over them."""

from collections.abc import Mapping
from typing import Any, Final, NamedTuple

import numpy as np

from forecast.core.arrays import Floats
from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import either, nearest
from forecast.scenario.schema.liquidity import EXPECTED, Stress
from forecast.scenario.schema.scenario import Scenario, origin_of

BUILT_IN: Final = {
    "market_fall": Stress(returns=(-0.25,), distribution_share=(0.25, 0.25)),
    "missed_contributions": Stress(paid_share=(0.0, 0.0)),
    "retirement_wave": Stress(retirement_share=(0.25,)),
    "closing": Stress(closed=True),
}
_OF_THE_MEMBERS: Final = ("retirement_share", "closed")


class Spell(NamedTuple):
    """Values for some rows in a run."""

    row: int = 0
    values: tuple[float, ...] = ()

    @property
    def rows(self) -> range:
        return range(self.row, self.row + len(self.values))

    def over(self, usual: Floats) -> Floats:
        """By row: these values, and the `usual` ones before and after."""
        changed = usual.copy()
        own = changed[self.row : self.rows.stop]
        own[:] = self.values[: len(own)]
        return changed

    def among(self, usual: float, rows: int) -> Floats:
        return self.over(np.full(rows, usual))


class Shock(NamedTuple):
    """What a stress does, by row of the forecast."""

    returns: Spell = Spell()
    class_returns: Mapping[str, Spell] = {}
    distribution_share: Spell = Spell()
    paid_share: Spell = Spell()
    retirement_share: Spell = Spell()
    closing_row: int | None = None


class _Dated(NamedTuple):
    row: int
    value: Any


def shocks_of(scenario: Scenario, diagnostics: Diagnostics) -> dict[str, Shock]:
    """By name, with what is expected first."""
    stresses, own = _laid_over(scenario, diagnostics), scenario.liquidity.stresses
    shocks = {EXPECTED: Shock()}
    for name in (name for name in stresses if own.get(name) is not False):
        keys = _keys_of(scenario, stresses, (name,))
        if scenario.projection and (
            needy := [key for key in _OF_THE_MEMBERS if key in keys and keys[key].value]
        ):
            reason = "needs the members themselves, which a `projection` does not have"
            if name in own:
                message = f"`{needy[0]}` {reason}. Name a `census`, or take it out."
                raise origin_of(scenario).error(f"liquidity.stresses.{name}", message)
            diagnostics.note(f'The stress "{name}" is left out: it {reason}.')
        else:
            shocks[name] = _shock(scenario, name, keys)
    return shocks


def _laid_over(scenario: Scenario, diagnostics: Diagnostics) -> dict[str, Stress]:
    """One that is built in and left out can still be combined."""
    stresses, origin = dict(BUILT_IN), origin_of(scenario)
    for name, own in scenario.liquidity.stresses.items():
        key, like = f"liquidity.stresses.{name}", nearest(name, BUILT_IN)
        if name.strip().lower() == EXPECTED:
            raise origin.error(key, "this name is for the forecast with no stress. Choose another.")
        if own:
            stresses[name] = stresses.get(name, Stress()).model_copy(update=_given(own))
        if name in BUILT_IN:
            continue
        if like and not own:
            raise origin.error(key, f"no such stress is built in. Did you mean {like}?")
        if like:
            diagnostics.note(f'"{name}" is a stress of its own, and does not change "{like}".')
    return stresses


def _given(stress: Stress) -> dict[str, Any]:
    return {key: value for key, value in stress if value is not None}


def _keys_of(
    scenario: Scenario, stresses: dict[str, Stress], chain: tuple[str, ...]
) -> dict[str, _Dated]:
    """Of the last stress in `chain`, each of which combines the next."""
    stress, origin = stresses[chain[-1]], origin_of(scenario)
    place, first = f"liquidity.stresses.{chain[-1]}", scenario.valuation_date.year
    if (row := (stress.year or first) - first) < 0:
        raise origin.error(f"{place}.year", f"it is before the first year, {first}. Correct it.")
    own = {key: _Dated(row, value) for key, value in _given(stress).items()}
    keys: dict[str, _Dated] = {}
    for part in stress.combines or ():
        if part in chain or part not in stresses:
            others = [name for name in stresses if name not in chain]
            mend = f"Did you mean {like}?" if (like := nearest(part, others)) else ""
            problem = "leads back to this one" if part in chain else "is not a stress"
            mend = mend or f"Choose among {either(others)}."
            raise origin.error(f"{place}.combines", f'"{part}" {problem}. {mend}')
        parts = _keys_of(scenario, stresses, (*chain, part))
        earliest = min((dated.row for dated in parts.values()), default=0)
        for key, dated in parts.items():
            dated = dated._replace(row=dated.row - earliest + row) if stress.year else dated
            if keys.setdefault(key, dated) != dated and key not in own:
                message = f"two of these set `{key}`. Give this stress its own, or drop one."
                raise origin.error(f"{place}.combines", message)
    return {key: dated for key, dated in (keys | own).items() if key not in ("year", "combines")}


def _shock(scenario: Scenario, name: str, keys: dict[str, _Dated]) -> Shock:
    closed, returns = keys.pop("closed", _Dated(0, False)), keys.pop("returns", _Dated(0, ()))
    spells: dict[str, Any] = {key: Spell(*dated) for key, dated in keys.items()}
    shock = Shock(closing_row=closed.row if closed.value else None, **spells)
    if not isinstance(returns.value, dict):
        return shock._replace(returns=Spell(*returns))
    require_classes(scenario, f"liquidity.stresses.{name}.returns", tuple(returns.value))
    by_class = {each: Spell(returns.row, values) for each, values in returns.value.items()}
    return shock._replace(class_returns=by_class)


def require_classes(scenario: Scenario, key: str, names: tuple[str, ...]) -> None:
    known = list(scenario.portfolio.classes) if scenario.portfolio else []
    for name in (name for name in names if name not in known):
        like = nearest(name, known)
        mend = f"Did you mean {like}?" if like else "Add it under [portfolio.classes]."
        raise origin_of(scenario).error(key, f'there is no asset class "{name}". {mend}')
