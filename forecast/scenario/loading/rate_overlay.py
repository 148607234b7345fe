"""How one layer's rate is laid over another's, so that a part of it can be changed."""

from typing import Any

from forecast.scenario.schema.files import READING_KEYS
from forecast.scenario.schema.rates import ADJUSTMENTS, shape_of
from forecast.scenario.schema.values import SEXES, STATUSES

_PARTS = (*SEXES, *STATUSES)
_SOURCES = ("table", "blend", "spot")


def merged_rate(below: Any, above: Any) -> Any:
    """The rate `above`, with whatever it leaves out taken from `below`."""
    if not isinstance(above, dict):
        return above
    adjustments = {name: value for name, value in above.items() if name in ADJUSTMENTS}
    rest = {name: value for name, value in above.items() if name not in ADJUSTMENTS}
    if below is not None and not rest:
        for name, value in adjustments.items():
            below = _adjusted(below, name, value)
        return below
    if isinstance(below, dict) and below.keys() & _PARTS and rest.keys() <= set(READING_KEYS):
        parts = {part: merged_rate(below[part], rest) for part in _PARTS if part in below}
        return merged_rate(below | parts, adjustments)
    for name in adjustments:
        below = _cleared(below, name)
    kept = _reshaped(below, rest, adjustments)
    changed = {
        name: (_merged_setting if name in READING_KEYS else merged_rate)(
            _inherited(kept, name), part
        )
        for name, part in above.items()
    }
    return _without_blanks(kept | changed)


def _merged_setting(below: Any, above: Any) -> Any:
    if not (isinstance(below, dict) and isinstance(above, dict)):
        return above
    changed = {name: _merged_setting(below.get(name), part) for name, part in above.items()}
    return _without_blanks(below | changed)


def names_no_table(rate: Any) -> bool:
    """Whether a rate is only adjustments, which need another rate to be laid over."""
    return isinstance(rate, dict) and all(
        name in (*ADJUSTMENTS, *READING_KEYS) or names_no_table(part) for name, part in rate.items()
    )


def _adjusted(rate: Any, name: str, value: Any) -> Any:
    """`rate` with one adjustment made to all of it, in place of any of its parts' own."""
    if not isinstance(rate, dict):
        rate = {"table": rate}
    # These go into each part, where a later layer can change one of them alone.
    goes_into_parts = name in ("setback", "multiplier") or names_no_table(value)
    if goes_into_parts and name not in rate and rate.keys() & _PARTS:
        return rate | {part: _adjusted(rate[part], name, value) for part in _PARTS if part in rate}
    return _without_blanks(_cleared(rate, name) | {name: merged_rate(rate.get(name), value)})


def _cleared(rate: Any, name: str) -> Any:
    """`rate` with an adjustment taken out of all its parts."""
    if not isinstance(rate, dict):
        return rate

    def without(part: Any) -> Any:
        if isinstance(part, list | tuple):
            return [without(entry) for entry in part]
        if isinstance(part, dict):
            return {key: value for key, value in _cleared(part, name).items() if key != name}
        return part

    own = (*ADJUSTMENTS, *READING_KEYS)
    return {key: part if key in own else without(part) for key, part in rate.items()}


def _reshaped(below: Any, above: dict[str, Any], adjustments: dict[str, Any]) -> dict[str, Any]:
    """The rate `below`, written the way `above` is."""
    shape = shape_of(above)
    if below is None:
        return {}
    if isinstance(below, dict) and shape == shape_of(below) and not above.keys() & _SOURCES:
        return below
    if shape in ("<by sex>", "<by status>"):
        if isinstance(below, dict):
            below = {name: part for name, part in below.items() if name not in adjustments}
        return dict.fromkeys(SEXES if shape == "<by sex>" else ("active", "retired"), below)
    if not isinstance(below, dict):
        is_setting = above.keys() & READING_KEYS and not above.keys() & _SOURCES
        return {"table": below} if is_setting else {}
    # How the old table was read, its units above all, says nothing of the new one.
    return {name: part for name, part in below.items() if name in ADJUSTMENTS}


def _inherited(rate: dict[str, Any], name: str) -> Any:
    """What a part was until now: a status that was left out went by `retired`."""
    return rate.get(name, rate.get("retired") if name in ("disabled", "survivor") else None)


def _without_blanks(rate: dict[str, Any]) -> dict[str, Any]:
    """An override of None removes a key."""
    return {name: part for name, part in rate.items() if part is not None}
