"""`renew`: a valuation of this year's census and assets that continues an earlier one."""

import os
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from pathlib import Path

from forecast.analysis.equivalence import Baseline
from forecast.analysis.prior_scenario import build_prior_baseline, find_prior_baseline
from forecast.analysis.renewal_warnings import depends_on_returns, report_renewal
from forecast.analysis.restarts import report_without_prior_scenario, warn_of_changes_since
from forecast.analysis.result import Result, get_details, get_input_files
from forecast.analysis.run import build_roll, run_forecast
from forecast.analysis.study import Study
from forecast.core.errors import InputError, format_path
from forecast.funding.state import resume
from forecast.funding.validation import drop_unused_keys
from forecast.inputs.fund.stored_valuation import FILE_NAME, Valuation, read_valuation
from forecast.scenario.loading.overlay import resolve_path
from forecast.scenario.schema.funding import Funding
from forecast.scenario.schema.scenario import Scenario
from forecast.scenario.schema.values import GROWTH


def renew(
    scenario: Scenario,
    previous: Result | str | os.PathLike[str],
    returns: float | Iterable[float] = (),
) -> Result:
    """Forecast a scenario, continuing the funding schedule of an earlier valuation.

    The funding period, the amortization bases, the deferred investment gains and any contributions
    that are already fixed carry over. Nothing is written.

    Parameters
    ----------
    scenario : Scenario
        The current census and assets, from `load`. Its valuation date is an anniversary of the
        earlier one, and it has the same funding `method` and `base`.
    previous : Result, str or path
        The earlier valuation's result, the folder that it was written to, or its valuation.json.
    returns : float or iterable of float, optional
        The fund's investment return in each year since. Only asset smoothing and layered
        amortization need it. Without it, the cash flows are assumed to be as forecast, and the rest
        of the change in assets to be last year's investment gain or loss.

    Returns
    -------
    Result
        As from `run`. It can be renewed in turn.

    Raises
    ------
    InputError
        If an input is invalid, the stored valuation is missing or damaged, or the two valuations
        do not match. The message names the file and the row or key, and says how to fix it.
    TypeError
        If `scenario` is not a Scenario.

    Examples
    --------
    A closed amortization period keeps its end, so a year later it has one payment fewer:

    >>> import forecast
    >>> path = "scenarios/trowbridge/mature.toml"
    >>> policy = {"funding.method": "entry_age", "funding.amortization_years": 10}
    >>> first = forecast.run(forecast.load(path, policy))
    >>> then = first.scenario.valuation_date
    >>> later = {
    ...     "valuation_date": then.replace(year=then.year + 1),
    ...     "funding.assets": first.table["assets"][1],
    ... }
    >>> renewal = forecast.renew(forecast.load(path, policy | later), first)
    >>> first.layers.height, renewal.layers.height
    (10, 9)
    """
    study = Study(scenario, "renew")
    stored, label, prior = _read_previous(previous, study)
    funding = drop_unused_keys(scenario.funding)
    _validate_dates(study, stored, label)
    _validate_policy(study, funding, stored, label)
    actual_returns = _validate_returns(returns, study.first_year - stored.valuation_date.year)
    report_renewal(study, funding, stored, actual_returns)
    roll = build_roll(study, stored.first_valuation_year)
    resume(roll, stored, funding, study.first_year, actual_returns)
    result = run_forecast(study, roll, stored)
    if prior:
        warn_of_changes_since(study, prior, "renew")
    else:
        report_without_prior_scenario(study, stored)
    diagnostics = study.diagnostics
    return replace(result, warnings=tuple(diagnostics.warnings), notes=tuple(diagnostics.notes))


def _read_previous(
    previous: Result | str | os.PathLike[str], study: Study
) -> tuple[Valuation, str, Baseline | None]:
    """Return the earlier valuation, its label for messages, and its scenario if that is known."""
    if isinstance(previous, Result):
        prior = build_prior_baseline(previous.scenario, get_input_files(previous))
        return get_details(previous).valuation, "the previous result", prior
    path = resolve_path(os.fspath(previous), Path.cwd())
    if path.is_dir():
        if not (path / FILE_NAME).exists():
            raise InputError(
                f"--previous: there is no {FILE_NAME} in {format_path(path)}. Name the folder that "
                "the earlier valuation was written to, or write it again by running that scenario."
            )
        path /= FILE_NAME
    elif not path.exists():
        raise InputError(f"--previous: there is no folder {format_path(path)}. Check its name.")
    stored = read_valuation(path, study.diagnostics)
    return stored, format_path(path), find_prior_baseline(stored, path, study.scenario)


def _validate_dates(study: Study, stored: Valuation, label: str) -> None:
    then, now = stored.valuation_date, study.scenario.valuation_date
    problem = None
    if then >= now:
        problem = "Name an earlier valuation with --previous, or make this date later."
    elif get_anniversary(then) != get_anniversary(now):
        problem = "A renewal falls on an anniversary. Correct this date, or start over with run."
    elif now.year - then.year > len(stored.foreseen):
        last = then.year + len(stored.foreseen)
        problem = f"It can be renewed up to {last}. Renew it earlier, or start over with run."
    if problem:
        raise study.origin.error(
            "valuation_date", f"this is {now}, and {label} is dated {then}. {problem}"
        )


def get_anniversary(day: date) -> tuple[int, int]:
    """Return the month and day, with February 29 as the 28th so that it has an anniversary."""
    return day.month, min(day.day, 28) if day.month == 2 else day.day


def _validate_policy(study: Study, funding: Funding, stored: Valuation, label: str) -> None:
    for key in ("method", "base"):
        if (then := getattr(stored, key)) != (now := getattr(funding, key)):
            raise study.origin.error(
                f"funding.{key}",
                f'this is "{now}", and in {label} it is "{then}", so there is no schedule to '
                f'continue. Set it to "{then}", or start over with run.',
            )
    needs_history = depends_on_returns(funding) or funding.maximum_change is not None
    if needs_history and stored.hypothetical_from and study.first_year > stored.hypothetical_from:
        raise InputError(
            f"--previous: this policy needs the rates and cash flows since {label}, and from "
            f"{stored.hypothetical_from} those follow that scenario's [experience]. Run it again "
            "without [experience], or renew it a valuation at a time."
        )
    if funding.instalments > 1:
        raise study.origin.error(
            "funding.instalments",
            "a census does not say when each pension started, so a renewal cannot tell which "
            "installments are still due. Set it to 1, or forecast with run.",
        )


def _validate_returns(returns: float | Iterable[float], years: int) -> list[float]:
    actual_returns = (
        [float(returns)] if isinstance(returns, int | float) else list(map(float, returns))
    )
    if actual_returns and len(actual_returns) != years:
        raise InputError(
            f"--return: give one for each year since the previous valuation: {years}, "
            f"not {len(actual_returns)}."
        )
    for rate in actual_returns:
        if not GROWTH.lowest <= rate <= GROWTH.highest:
            raise InputError(f"--return: {GROWTH.format_error(rate)}")
    return actual_returns
