"""Which keys of [funding] each method reads, and the checks that span several of them."""

from collections.abc import Iterable
from typing import Final

from forecast.scenario.schema.funding import INTEREST_ONLY, Funding
from forecast.scenario.schema.origin import Origin
from forecast.scenario.schema.rates import highest_in, numbers_in
from forecast.scenario.schema.values import GROWTH, SHARE

_SMOOTHING = ("smoothing_years", "corridor", "deferred_gains")
_SOLVED = (*_SMOOTHING, "paid_share", "maximum_rate", "maximum_change", "current_rate", "lag_years")
_PAYMENTS = ("amortization_share", "amortization_pattern", "amortization_growth")
_FROZEN = (*_SOLVED, *_PAYMENTS, "amortization_years", "amortization", "layers")
_AMORTIZED = (*_FROZEN, "gain_years")
_RENEWALS = ("valuation_interval", "spread_rule", "spread_years", "spread_bound")
METHOD_KEYS: Final = {
    "target": (*_SOLVED, "objective", "period", *_RENEWALS),
    "pay_as_you_go": _SMOOTHING,
    "terminal": (*_SOLVED, "amortization_share", "instalments"),
    "unit_credit": (*_AMORTIZED, "waiting_years"),
    "projected_unit": (*_AMORTIZED, "waiting_years"),
    "entry_age": (*_AMORTIZED, "waiting_years"),
    "individual_level": (*_SOLVED, *_PAYMENTS, "gain_years", "waiting_years"),
    "aggregate": (*_SOLVED, "waiting_years"),
    "attained_age": (*_FROZEN, "waiting_years"),
    "frozen_initial": (*_FROZEN, "waiting_years"),
    "initial": (*_AMORTIZED, "waiting_years"),
    "complete": _AMORTIZED,
    "open_aggregate": _SOLVED,
    "fixed_rate": (*_SMOOTHING, "paid_share", "rate"),
}
_NEEDED = {"target": ("objective", "period"), "fixed_rate": ("rate",)}
# These value each member in a way of their own, or look ahead for ever.
_NEED_A_CENSUS = ("terminal", "individual_level", "initial", "complete", "open_aggregate")
RATE_KEYS: Final = (
    *("rate", "minimum_rate", "maximum_rate"),
    *("maximum_change", "current_rate", "spread_bound"),
)


def idle_keys(funding: Funding) -> list[str]:
    """The keys that are set, and that only other methods read."""
    others = {key for keys in METHOD_KEYS.values() for key in keys}
    return sorted(funding.model_fields_set & others - set(METHOD_KEYS[funding.method]))


def in_force(funding: Funding) -> Funding:
    """`funding` without the keys that its method does not read, so that none can have an effect."""
    return _without(funding, idle_keys(funding))


def as_required(funding: Funding) -> Funding:
    """`funding` without the keys that come between what a method requires and what is paid."""
    return _without(funding, (*_SOLVED, "minimum_rate"))


def _without(funding: Funding, keys: Iterable[str]) -> Funding:
    kept = funding.model_fields_set - set(keys)
    return Funding.model_construct(**{key: getattr(funding, key) for key in kept})


def review_funding(funding: Funding, has_census: bool, origin: Origin) -> None:
    for key in _NEEDED.get(funding.method, ()):
        if getattr(funding, key) is None:
            raise origin.error(
                f"funding.{key}", f'method = "{funding.method}" needs this key. Add it.'
            )
    funding = in_force(funding)
    if not has_census:
        _review_without_members(funding, origin)
    _review_spread(funding, origin)
    _review_amortization(funding, origin)
    _review_rates(funding, origin)
    if funding.deferred_gains and funding.smoothing_years == 1:
        raise origin.error(
            "funding.smoothing_years", "`deferred_gains` needs it. Add it, as 2 or more."
        )


def _review_without_members(funding: Funding, origin: Origin) -> None:
    mend = "needs the members themselves, which a `projection` does not have. Name a `census`"
    if funding.method in _NEED_A_CENSUS:
        raise origin.error("funding.method", f'"{funding.method}" {mend}, or another method.')
    if funding.waiting_years:
        raise origin.error("funding.waiting_years", f"this key {mend}, or set it to 0.")


def _review_spread(funding: Funding, origin: Origin) -> None:
    needs = {
        "spread_years": funding.spread != "remaining",
        "spread_bound": funding.spread == "compromise",
    }
    for key, is_needed in needs.items():
        if is_needed and getattr(funding, key) is None:
            raise origin.error(
                f"funding.{key}", f'spread_rule = "{funding.spread}" needs it. Add it.'
            )


def _review_amortization(funding: Funding, origin: Origin) -> None:
    years, share = funding.amortization_years, funding.amortization_share
    if "amortization_years" in METHOD_KEYS[funding.method] and not years and not share:
        raise origin.error(
            "funding.amortization_years",
            f'method = "{funding.method}" needs this key. Add the years in which the unfunded '
            f'liability is paid off, or "{INTEREST_ONLY}".',
        )
    if years and share:
        raise origin.error(
            "funding.amortization_share",
            "it stands in place of `amortization_years`. Keep one of the two.",
        )
    for key in ("gain_years", "layers", "amortization_share"):
        if getattr(funding, key) and funding.amortization_rule != "layered":
            raise origin.error(
                f"funding.{key}",
                f'amortization = "{funding.amortization}" pays off everything together, and this '
                'key keeps a part apart. Remove it, or set amortization = "layered".',
            )


def _review_rates(funding: Funding, origin: Origin) -> None:
    origin.refuse_negative("funding.rate", numbers_in(funding.rate or 0.0))
    for key in RATE_KEYS if funding.base == "payroll" else ():
        limits = GROWTH if key == "minimum_rate" else SHARE
        rate = highest_in(getattr(funding, key))
        if not limits.lowest <= rate <= limits.highest:
            raise origin.error(f"funding.{key}", limits.complaint(rate))
    if funding.maximum_rate is not None and funding.maximum_rate < funding.minimum_rate:
        raise origin.error(
            "funding.maximum_rate",
            f"{funding.maximum_rate:g} is below the minimum_rate, {funding.minimum_rate:g}. "
            "Raise it, or lower that.",
        )


def funding_defaults(funding: Funding) -> dict[str, object]:
    """The conventions that bear on this method and that the scenario leaves unsaid."""
    funding, keys = in_force(funding), METHOD_KEYS[funding.method]
    values: dict[str, object] = {
        key: getattr(funding, key) for key in ("base", "timing", "minimum_rate")
    }
    if funding.method == "target":
        values |= {"valuation_interval": funding.valuation_interval, "spread_rule": funding.spread}
    if "amortization" in keys:
        values["amortization"] = funding.amortization_rule
    if isinstance(funding.amortization_years, int) or funding.gain_years:
        values["amortization_pattern"] = funding.amortization_pattern
    if "gain_years" in keys and funding.amortization_rule == "layered":
        values["gain_years"] = funding.years_for("members")
    return {key: value for key, value in values.items() if key not in funding.model_fields_set}
