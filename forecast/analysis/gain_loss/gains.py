"""`gains`: actuarial gain and loss by source, between two valuations."""

import polars as pl

from forecast.analysis.gain_loss import sources
from forecast.analysis.gain_loss.arguments import (
    LedgerSource,
    ValuationSource,
    build_ledger_source,
    resolve_valuation,
)
from forecast.analysis.gain_loss.by_source import analyze
from forecast.analysis.gain_loss.exceptions import build_exceptions_table
from forecast.analysis.gain_loss.fund import AssetGains, accumulate_ledger, infer_returns
from forecast.analysis.gain_loss.result import Gains
from forecast.analysis.gain_loss.successive_rates import build_rates_table
from forecast.analysis.gain_loss.tables import (
    build_decrements_table,
    build_members_table,
    build_reconciliation_table,
)
from forecast.analysis.gain_loss.valuations import (
    CurrentValuation,
    PriorValuation,
    count_years_between,
    value_current,
    value_prior,
)
from forecast.analysis.gain_loss.warnings import (
    check_exceptions,
    check_ledger,
    check_unexplained,
    check_valuations,
    note_rate_assumptions,
)
from forecast.core.diagnostics import Diagnostics
from forecast.core.frames import Frame
from forecast.inputs.fund.ledger import read_ledger


def gains(old: ValuationSource, new: ValuationSource, ledger: LedgerSource) -> Gains:
    """Analyze the actuarial gain or loss between two valuations, by source.

    The total is the expected unfunded liability (UAAL) less the actual one. Each source is
    calculated independently, and any remainder is reported as `unexplained`. A gain is positive,
    and every amount is as of the later valuation date. No files are written.

    Parameters
    ----------
    old : Scenario, Result, str or os.PathLike
        The prior valuation: a scenario, a result, the path of a scenario file, or the folder that
        a result was written to. Its census needs an `id` on every row.
    new : Scenario, Result, str or os.PathLike
        The current valuation, in any of the same forms, a whole number of years later.
    ledger : str, os.PathLike, polars.DataFrame or dict
        The fund's cash transactions between the two dates, with the columns `date`, `kind`,
        `amount` and, optionally, `id`. A dictionary gives the path or frame as `file`, along with
        settings for reading it, such as `date_order`.

    Returns
    -------
    Gains
        The gain by source and by member, the status reconciliation, actual against expected
        decrements, the data exceptions, and each source's effect on the contribution rate.

    Raises
    ------
    InputError
        If an input is invalid, or the valuations cannot be compared. The message names the file,
        the row or key, and how to fix it.
    TypeError
        If `old` or `new` is not a scenario, a result or a path.

    Examples
    --------
    Dreher's second example (1959):

    >>> import forecast
    >>> analysis = forecast.gains(
    ...     "scenarios/dreher/example-2-1959.toml",
    ...     "scenarios/dreher/example-2-1960.toml",
    ...     ledger="scenarios/dreher/ledger-2.csv",
    ... )
    >>> by_source = dict(analysis.table.select("source", "gain").rows())
    >>> round(by_source["investment"])
    989
    >>> abs(by_source["unexplained"]) < 0.005
    True
    """
    prior_input = resolve_valuation(old)
    current_input = resolve_valuation(new)
    frames = dict[str, Frame]()
    years = count_years_between(prior_input.scenario, current_input.scenario)
    period = (prior_input.scenario.valuation_date, current_input.scenario.valuation_date)
    diagnostics = Diagnostics(prior_input.files | current_input.files, frames)
    entries = read_ledger(build_ledger_source(ledger, frames), period, diagnostics)
    prior = value_prior(prior_input, years)
    cash_flows = accumulate_ledger(entries, prior.study.interest.by_year(0, years), period[0])
    current = value_current(
        current_input,
        prior,
        infer_returns(prior, cash_flows, current_input.scenario.funding.assets),
    )

    analysis = analyze(prior, current, cash_flows)
    by_source = analysis.by_source()
    rates = build_rates_table(analysis)
    experience = analysis.experience
    exceptions = build_exceptions_table(experience, list(prior_input.scenario.tiers), years)
    check_unexplained(by_source[sources.UNEXPLAINED], analysis.unfunded, rates, diagnostics)
    check_exceptions(exceptions, diagnostics)
    check_ledger(prior, analysis.cash_flows, analysis.assets, experience.due, diagnostics)
    check_valuations(prior, current, diagnostics)
    note_rate_assumptions(rates, diagnostics)
    _merge_diagnostics(diagnostics, prior, current)
    return Gains(
        scenario=current_input.scenario,
        table=_build_gains_table(by_source, analysis.assets),
        members=build_members_table(experience, analysis.by_member),
        reconciliation=build_reconciliation_table(experience),
        exits=build_decrements_table(experience),
        exceptions=exceptions,
        rate_changes=rates,
        warnings=tuple(diagnostics.warnings),
        notes=tuple(diagnostics.notes),
        _files=diagnostics.files,
        _prior_scenario=prior_input.scenario,
        _roll_forward=analysis.unfunded,
    )


def _merge_diagnostics(
    diagnostics: Diagnostics, *valuations: PriorValuation | CurrentValuation
) -> None:
    """Add each valuation's input files, notes and warnings to `diagnostics`."""
    for other in (valuation.study.diagnostics for valuation in valuations):
        diagnostics.files |= other.files
        for note in other.notes:
            diagnostics.note(note)
        for warning in other.warnings:
            diagnostics.warn(warning)


def _build_gains_table(by_source: dict[str, float], assets: AssetGains) -> pl.DataFrame:
    """Build gains.csv. The investment gain's components are columns, so that `gain` adds up."""
    appreciation = None if assets.income is None else assets.market_gain - assets.income
    components = {
        "income": assets.income,
        "appreciation": appreciation,
        "smoothing": assets.smoothing or None,
    }
    table = pl.DataFrame(
        {"source": list(by_source), "gain": [gain + 0.0 for gain in by_source.values()]}
    )
    is_investment = pl.col("source") == sources.INVESTMENT
    return table.with_columns(
        **{
            name: pl.when(is_investment).then(pl.lit(component, pl.Float64))
            for name, component in components.items()
        }
    )
