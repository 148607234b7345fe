"""What a reader should be told about how a renewal follows the valuation before it."""

from collections.abc import Sequence

from forecast.analysis.study import Study
from forecast.funding.methods.registry import get_method_class
from forecast.funding.stored_amortization import has_new_terms
from forecast.inputs.fund.stored_valuation import StoredAmortization, StoredPeriod, Valuation
from forecast.scenario.schema.funding import Funding
from forecast.scenario.schema.scenario import value_at

# These say where a first valuation starts from. A renewal knows that already.
_OPENING_KEYS = ("layers", "deferred_gains", "current_rate")


def depends_on_returns(funding: Funding) -> bool:
    """Whether contributions depend on how much of the change in assets was an investment gain."""
    is_alike = funding.years_for("investment") == funding.years_for("contributions")
    return funding.smoothing_years > 1 or not is_alike


def remark_on_renewal(
    study: Study, funding: Funding, stored: Valuation, returns: Sequence[float]
) -> None:
    diagnostics, then = study.diagnostics, stored.valuation_date
    if opening := [f"funding.{key}" for key in _OPENING_KEYS if key in funding.model_fields_set]:
        diagnostics.note(
            f"A renewal carries on from {then}, and does not read {', '.join(opening)}."
        )
    guess = (
        f"The fund's cash flows since {then} are taken to be as then forecast, and all the rest "
        "of the change in assets to be last year's investment gain or loss. If they differed, "
        "give the real return with --return."
    )
    if returns:
        diagnostics.note(
            f"The fund's returns since {then} are given as {', '.join(map(str, returns))}."
        )
    elif depends_on_returns(funding):
        diagnostics.warn(guess)
    elif funding.amortization_rule == "layered":
        diagnostics.note(guess)
    if stored.period:
        _remark_on_period(study, funding, stored.period)
    if stored.amortization:
        _remark_on_amortization(study, funding, stored.amortization)
    warn_of_slips(study, stored)


def _remark_on_period(study: Study, funding: Funding, period: StoredPeriod) -> None:
    note = study.diagnostics.note
    if period.objective != funding.objective:
        note(f'The objective was "{period.objective}". The change is spread as a loss would be.')
    if period.last_year >= study.first_year:
        note(f"The running period keeps its end, {period.last_year}, whatever `period` now says.")
    elif period.last_year + 1 < study.first_year:
        note(f"The period ended with {period.last_year}. The next starts with this valuation.")


def _remark_on_amortization(study: Study, funding: Funding, stored: StoredAmortization) -> None:
    note, rule = study.diagnostics.note, funding.amortization_rule
    if has_new_terms(stored, funding):
        balance = "first layer" if rule == "layered" else "unfunded liability"
        note(f"The amortization has changed, so what is left of the {balance} starts afresh.")
    elif rule == "layered":
        note("Each layer that is running keeps its end.")
    elif rule == "closed" and isinstance(stored.years, int) and stored.last_year:
        if stored.last_year >= study.first_year:
            note(f"The closed period keeps its end, {stored.last_year}.")
        elif not get_method_class(funding.method).solves_rate:
            study.diagnostics.warn(
                f"The closed period ended with {stored.last_year}, so any gain or loss is taken at "
                'once. To spread it, set amortization = "layered", or change amortization_years.'
            )


def warn_of_the_same_census(study: Study, stored: Valuation, digest: str) -> None:
    if study.scenario.census and digest == stored.members_sha256:
        place, then = study.origin.place("census"), stored.valuation_date
        study.diagnostics.warn(f"{place} is the very file that was valued on {then}.")


def warn_of_slips(study: Study, stored: Valuation) -> None:
    """Signs that the wrong files have been put together."""
    warn, scenario, then = study.diagnostics.warn, study.scenario, stored.valuation_date
    if scenario.funding.assets == stored.fund.assets != 0:
        warn(f"{study.origin.place('funding.assets')} is just what it was on {then}.")
    dropped = {key: was for key, was in stored.overrides.items() if value_at(scenario, key) != was}
    if dropped:
        listed = ", ".join(f"{key} = {value}" for key, value in dropped.items())
        warn(
            f"The valuation of {then} was run with {listed}, overriding its file, and this one is "
            "not. Check that it is the real valuation, and not a what-if that replaced it."
        )
