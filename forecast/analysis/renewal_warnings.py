"""Notes and warnings on how a renewal continues the previous valuation."""

from collections.abc import Sequence

from forecast.analysis.study import Study
from forecast.analysis.unread_keys import explain_unread_by_command
from forecast.funding.methods.registry import get_method_class
from forecast.funding.stored_amortization import has_new_terms
from forecast.inputs.fund.stored_valuation import (
    StoredAmortization,
    StoredPeriod,
    Valuation,
    describe_kept_valuations,
)
from forecast.scenario.schema.funding import Funding
from forecast.scenario.schema.scenario import has_value


def depends_on_returns(funding: Funding) -> bool:
    """Return whether contributions depend on how much of the change in assets was a return."""
    has_same_period = funding.years_for("investment") == funding.years_for("contributions")
    return funding.smoothing_years > 1 or not has_same_period


def report_renewal(
    study: Study, funding: Funding, stored: Valuation, returns: Sequence[float]
) -> None:
    """Report what a renewal carries over from `stored`, and what it assumes about the returns."""
    diagnostics, then = study.diagnostics, stored.valuation_date
    # A first valuation's opening state, which a renewal takes from the stored valuation.
    stated = (("funding", key) for key, _ in funding if key in funding.model_fields_set)
    if opening := [".".join(path) for path in stated if explain_unread_by_command(path, "renew")]:
        diagnostics.note(
            f"A renewal continues from {then}, and does not read {', '.join(opening)}."
        )
    assumption = (
        f"The fund's cash flows since {then} are assumed to have been as forecast, and the rest "
        "of the change in assets to be last year's investment gain or loss. If they differed, "
        "give the actual return with --return."
    )
    if returns:
        diagnostics.note(
            f"The fund's returns since {then} are given as {', '.join(map(str, returns))}."
        )
    elif depends_on_returns(funding):
        diagnostics.warn(assumption)
    elif funding.amortization_rule == "layered":
        diagnostics.note(assumption)
    if stored.period:
        _report_period(study, funding, stored.period)
    if stored.amortization:
        _report_amortization(study, funding, stored.amortization)
    files = diagnostics.files
    advice = describe_kept_valuations(stored, study.scenario, files) if stored.overrides else ""
    warn_of_mismatched_inputs(study, stored, advice)


def _report_period(study: Study, funding: Funding, period: StoredPeriod) -> None:
    note = study.diagnostics.note
    if period.objective != funding.objective:
        note(f'The objective was "{period.objective}". The change is spread as a loss would be.')
    if period.last_year >= study.first_year:
        note(f"The funding period still ends with {period.last_year}, whatever `period` is.")
    elif period.last_year + 1 < study.first_year:
        note(f"The funding period ended with {period.last_year}. This valuation starts the next.")


def _report_amortization(study: Study, funding: Funding, stored: StoredAmortization) -> None:
    note, rule = study.diagnostics.note, funding.amortization_rule
    if has_new_terms(stored, funding):
        balance = "initial base" if rule == "layered" else "unfunded liability"
        note(f"The amortization policy has changed, so the remaining {balance} is reamortized.")
    elif rule == "layered":
        note("Each existing amortization base keeps its end date.")
    elif rule == "closed" and isinstance(stored.years, int) and stored.last_year:
        if stored.last_year >= study.first_year:
            note(f"The closed amortization period still ends with {stored.last_year}.")
        elif not get_method_class(funding.method).solves_rate:
            study.diagnostics.warn(
                f"The closed amortization period ended with {stored.last_year}, so any gain or "
                'loss is amortized in one year. To spread it, set amortization = "layered", or '
                "change amortization_years."
            )


def warn_of_unchanged_census(study: Study, stored: Valuation, digest: str) -> None:
    """Warn if the census, whose SHA-256 is `digest`, is the one that `stored` valued."""
    if study.scenario.census and digest == stored.members_sha256:
        place, then = study.origin.place("census"), stored.valuation_date
        study.diagnostics.warn(f"{place} is the same file that was valued on {then}.")


def warn_of_mismatched_inputs(study: Study, stored: Valuation, advice: str = "") -> None:
    """Warn of signs that the wrong files are combined: unchanged assets, or dropped overrides."""
    warn, scenario, then = study.diagnostics.warn, study.scenario, stored.valuation_date
    if scenario.funding.assets == stored.fund.assets != 0:
        warn(f"{study.origin.place('funding.assets')} is the same as on {then}.")
    dropped = {
        key: old_value
        for key, old_value in stored.overrides.items()
        if not has_value(scenario, key, old_value)
    }
    if dropped:
        settings = ", ".join(f"{key} = {value}" for key, value in dropped.items())
        warn(
            f"The valuation of {then} was run with {settings}, overriding its file, and this one "
            "is not. Check that it is the actual valuation, and not a what-if that replaced it. "
            f"{advice}".rstrip()
        )
