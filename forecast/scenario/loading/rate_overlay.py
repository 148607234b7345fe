"""The merging of one layer's rate over another's, so that a layer can change one part of it."""

from typing import Any

from forecast.scenario.schema.files import READING_KEYS
from forecast.scenario.schema.rates import ADJUSTMENTS, classify_rate
from forecast.scenario.schema.values import RATE_STATUSES, SEX_WORDS

_PARTS = (*SEX_WORDS, *RATE_STATUSES)
_SOURCES = ("table", "blend", "spot")


def merge_rate(below: Any, above: Any) -> Any:
    """Return the rate `above`, with whatever it leaves out inherited from `below`."""
    if not isinstance(above, dict):
        return above
    adjustments = {name: value for name, value in above.items() if name in ADJUSTMENTS}
    rest = {name: value for name, value in above.items() if name not in ADJUSTMENTS}
    if below is not None and not rest:
        for name, value in adjustments.items():
            below = _adjust(below, name, value)
        return below
    if isinstance(below, dict) and below.keys() & _PARTS and rest.keys() <= set(READING_KEYS):
        parts = {part: merge_rate(below[part], rest) for part in _PARTS if part in below}
        return merge_rate(below | parts, adjustments)
    for name in adjustments:
        below = _clear_adjustment(below, name)
    inherited = _reshape(below, rest, adjustments)
    changed = {
        name: (_merge_setting if name in READING_KEYS else merge_rate)(
            _get_inherited(inherited, name), part
        )
        for name, part in above.items()
    }
    return _drop_none(inherited | changed)


def _merge_setting(below: Any, above: Any) -> Any:
    if not (isinstance(below, dict) and isinstance(above, dict)):
        return above
    changed = {name: _merge_setting(below.get(name), part) for name, part in above.items()}
    return _drop_none(below | changed)


def is_only_adjustments(rate: Any) -> bool:
    """Return whether a rate has only adjustments and settings, and so needs a rate to adjust."""
    return isinstance(rate, dict) and all(
        name in (*ADJUSTMENTS, *READING_KEYS) or is_only_adjustments(part)
        for name, part in rate.items()
    )


def _adjust(rate: Any, name: str, value: Any) -> Any:
    """Return `rate` with one adjustment applied to all of it, replacing its parts' own."""
    if not isinstance(rate, dict):
        rate = {"table": rate}
    # These go into each part, where a later layer can change one of them alone.
    goes_into_parts = name in ("setback", "multiplier") or is_only_adjustments(value)
    if goes_into_parts and name not in rate and rate.keys() & _PARTS:
        return rate | {part: _adjust(rate[part], name, value) for part in _PARTS if part in rate}
    return _drop_none(_clear_adjustment(rate, name) | {name: merge_rate(rate.get(name), value)})


def _clear_adjustment(rate: Any, name: str) -> Any:
    """Return `rate` with an adjustment removed from all its parts."""
    if not isinstance(rate, dict):
        return rate

    def clear(part: Any) -> Any:
        if isinstance(part, list | tuple):
            return [clear(entry) for entry in part]
        if isinstance(part, dict):
            return {
                key: value for key, value in _clear_adjustment(part, name).items() if key != name
            }
        return part

    own = (*ADJUSTMENTS, *READING_KEYS)
    return {key: part if key in own else clear(part) for key, part in rate.items()}


def _reshape(below: Any, above: dict[str, Any], adjustments: dict[str, Any]) -> dict[str, Any]:
    """Return the rate `below` in the shape of `above`, such as by sex or by status."""
    shape = classify_rate(above)
    if below is None:
        return {}
    if isinstance(below, dict) and shape == classify_rate(below) and not above.keys() & _SOURCES:
        return below
    if shape in ("<by sex>", "<by status>"):
        if isinstance(below, dict):
            below = {name: part for name, part in below.items() if name not in adjustments}
        return dict.fromkeys(SEX_WORDS if shape == "<by sex>" else ("active", "retired"), below)
    if not isinstance(below, dict):
        is_setting = above.keys() & READING_KEYS and not above.keys() & _SOURCES
        return {"table": below} if is_setting else {}
    # The old table's settings, above all its units, do not apply to the new one.
    return {name: part for name, part in below.items() if name in ADJUSTMENTS}


def _get_inherited(rate: dict[str, Any], name: str) -> Any:
    """Return a part of a rate. A disabled or survivor part defaults to the retired one."""
    return rate.get(name, rate.get("retired") if name in ("disabled", "survivor") else None)


def _drop_none(rate: dict[str, Any]) -> dict[str, Any]:
    """Return `rate` without its keys that are None, which is how an override removes one."""
    return {name: part for name, part in rate.items() if part is not None}
