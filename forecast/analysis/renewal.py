"""A real renewal valuation: this year's members and assets, against an earlier valuation."""

import os
from collections.abc import Iterable
from datetime import date
from pathlib import Path

from forecast.analysis.renewal_warnings import depends_on_returns, remark_on_renewal
from forecast.analysis.result import Result, workings_of
from forecast.analysis.run import forecast_of, opening_roll
from forecast.analysis.study import Study
from forecast.core.errors import InputError, shown
from forecast.funding.state import resume
from forecast.inputs.fund.stored_valuation import FILE_NAME, Valuation, read_valuation
from forecast.scenario.loading.overlay import located
from forecast.scenario.schema.funding import Funding
from forecast.scenario.schema.scenario import Scenario
from forecast.scenario.schema.values import GROWTH
from forecast.scenario.validation.funding import in_force


def renew(
    scenario: Scenario,
    previous: Result | str | os.PathLike[str],
    returns: float | Iterable[float] = (),
) -> Result:
    """Forecast a scenario, carrying on from an earlier valuation. Nothing is written.

    `previous` is that valuation's result, or the folder that it was written to. `returns` is what
    the fund earned in each year since; only smoothing and layers need to know.

    Raises InputError, naming the file, the row or key, and the mend.
    """
    study = Study(scenario, "renew")
    stored, label = _stored(previous, study)
    funding = in_force(scenario.funding)
    _check_dates(study, stored, label)
    _check_policy(study, funding, stored, label)
    earned = _checked_returns(returns, study.first_year - stored.valuation_date.year)
    remark_on_renewal(study, funding, stored, earned)
    roll = opening_roll(study, stored.first_valuation_year)
    resume(roll, stored, funding, study.first_year, earned)
    return forecast_of(study, roll, stored)


def _stored(previous: Result | str | os.PathLike[str], study: Study) -> tuple[Valuation, str]:
    if isinstance(previous, Result):
        return workings_of(previous).valuation, "the previous result"
    path = located(os.fspath(previous), Path.cwd())
    if path.is_dir():
        if not (path / FILE_NAME).exists():
            raise InputError(
                f"--previous: there is no {FILE_NAME} in {shown(path)}. Name the folder that the "
                "earlier valuation was written to, or write it again by running that scenario."
            )
        path /= FILE_NAME
    elif not path.exists():
        raise InputError(f"--previous: there is no folder {shown(path)}. Check its name.")
    return read_valuation(path, study.diagnostics), shown(path)


def _check_dates(study: Study, stored: Valuation, label: str) -> None:
    then, now = stored.valuation_date, study.scenario.valuation_date
    problem = None
    if then >= now:
        problem = "Name an earlier valuation with --previous, or move this date on."
    elif day_of_year(then) != day_of_year(now):
        problem = "A renewal falls on an anniversary. Correct this date, or start afresh with run."
    elif now.year - then.year > len(stored.foreseen):
        last = then.year + len(stored.foreseen)
        problem = f"It can be renewed up to {last}. Renew it earlier, or start afresh with run."
    if problem:
        raise study.origin.error(
            "valuation_date", f"this is {now}, and {label} is dated {then}. {problem}"
        )


def day_of_year(day: date) -> tuple[int, int]:
    """The last of February has an anniversary in every year."""
    return day.month, min(day.day, 28) if day.month == 2 else day.day


def _check_policy(study: Study, funding: Funding, stored: Valuation, label: str) -> None:
    for key in ("method", "base"):
        if (then := getattr(stored, key)) != (now := getattr(funding, key)):
            raise study.origin.error(
                f"funding.{key}",
                f'this is "{now}", and in {label} it is "{then}", so there is no schedule to '
                f'carry on. Set it to "{then}", or start afresh with run.',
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


def _checked_returns(returns: float | Iterable[float], years: int) -> list[float]:
    earned = [float(returns)] if isinstance(returns, int | float) else list(map(float, returns))
    if earned and len(earned) != years:
        raise InputError(
            f"--return: give one for each year since the previous valuation: {years}, "
            f"not {len(earned)}."
        )
    for rate in earned:
        if not GROWTH.lowest <= rate <= GROWTH.highest:
            raise InputError(f"--return: {GROWTH.complaint(rate)}")
    return earned
