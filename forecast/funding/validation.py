"""Validation of [funding] against its method, and removal of the keys that it does not read."""

from collections.abc import Iterable, Iterator
from typing import Final

from forecast.funding.methods.base import POLICY_KEYS
from forecast.funding.methods.registry import METHODS, get_method_class
from forecast.scenario.schema.funding import Funding
from forecast.scenario.schema.origin import Origin
from forecast.scenario.schema.rates import find_highest
from forecast.scenario.schema.values import GROWTH, SHARE

# These are shares of payroll, or dollars per active member, as `base` says.
_RATE_KEYS: Final = (
    *("rate", "minimum_rate", "maximum_rate"),
    *("maximum_change", "current_rate", "spread_bound"),
)


def find_unused_keys(funding: Funding) -> list[str]:
    """Return the keys that are set, and that only other methods read."""
    others = {key for method in METHODS.values() for key in method.keys}
    return sorted(funding.model_fields_set & others - set(get_method_class(funding.method).keys))


def drop_unused_keys(funding: Funding) -> Funding:
    """Return `funding` without the keys that its method does not read, so none has an effect."""
    return _drop(funding, find_unused_keys(funding))


def drop_policy_keys(funding: Funding) -> Funding:
    """Return `funding` without the keys that adjust a method's cost to the contribution."""
    return _drop(funding, (*POLICY_KEYS, "minimum_rate"))


def _drop(funding: Funding, keys: Iterable[str]) -> Funding:
    remaining = funding.model_fields_set - set(keys)
    return Funding.model_construct(**{key: getattr(funding, key) for key in remaining})


def validate_funding(funding: Funding, has_census: bool, origin: Origin) -> None:
    """Raise InputError if [funding] is incomplete or inconsistent, and warn of likely mistakes."""
    method = get_method_class(funding.method)
    for key in method.required_keys:
        if getattr(funding, key) is None:
            raise origin.error(
                f"funding.{key}", f'method = "{funding.method}" needs this key. Add it.'
            )
    funding = drop_unused_keys(funding)
    if not has_census:
        _validate_without_census(funding, origin)
    method.validate(funding, origin)
    _validate_rates(funding, origin)
    if funding.deferred_gains and funding.smoothing_years == 1:
        raise origin.error(
            "funding.smoothing_years", "`deferred_gains` needs it. Add it, as 2 or more."
        )
    origin.warnings.extend(_find_warnings(funding, origin))


def _validate_without_census(funding: Funding, origin: Origin) -> None:
    advice = "needs the members themselves, which a `projection` does not have. Name a `census`"
    if get_method_class(funding.method).needs_census:
        raise origin.error("funding.method", f'"{funding.method}" {advice}, or another method.')
    if funding.waiting_years:
        raise origin.error("funding.waiting_years", f"this key {advice}, or set it to 0.")


def _validate_rates(funding: Funding, origin: Origin) -> None:
    for key in _RATE_KEYS if funding.base == "payroll" else ():
        limits = GROWTH if key == "minimum_rate" else SHARE
        rate = find_highest(getattr(funding, key))
        if not limits.lowest <= rate <= limits.highest:
            raise origin.error(f"funding.{key}", limits.format_error(rate))
    if funding.maximum_rate is not None and funding.maximum_rate < funding.minimum_rate:
        raise origin.error(
            "funding.maximum_rate",
            f"{funding.maximum_rate:g} is below the minimum_rate, {funding.minimum_rate:g}. "
            "Raise it, or lower that.",
        )


def _find_warnings(funding: Funding, origin: Origin) -> Iterator[str]:
    for key, reason in _find_ineffective_keys(funding):
        yield f"{origin.place(f'funding.{key}')} has no effect {reason}."
    for key in _RATE_KEYS if funding.base == "members" else ():
        if 0 < find_highest(getattr(funding, key)) < 1:
            place = origin.place(f"funding.{key}")
            yield f'{place} is below 1, but with base = "members" it is dollars per member.'


def _find_ineffective_keys(funding: Funding) -> Iterator[tuple[str, str]]:
    yield from get_method_class(funding.method).find_ineffective_keys(funding)
    if funding.corridor is not None and funding.smoothing_years == 1:
        yield "corridor", "without `smoothing_years`"
    is_limited = funding.lag_years or funding.maximum_change is not None
    if funding.current_rate is not None and not is_limited:
        yield "current_rate", "without `lag_years` or `maximum_change`"


def collect_funding_defaults(funding: Funding) -> dict[str, object]:
    """Return the conventions that affect this method and that the scenario leaves to default."""
    funding = drop_unused_keys(funding)
    values: dict[str, object] = {
        key: getattr(funding, key) for key in ("base", "timing", "minimum_rate")
    }
    values |= get_method_class(funding.method).get_conventions(funding)
    return {key: value for key, value in values.items() if key not in funding.model_fields_set}
