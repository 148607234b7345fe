"""Gain and loss by source, between two real valuations."""

import polars as pl

from forecast.analysis.gain_loss import sources
from forecast.analysis.gain_loss.arguments import (
    LedgerSource,
    ValuationSource,
    ledger_source,
    named_valuation,
)
from forecast.analysis.gain_loss.by_source import analyzed
from forecast.analysis.gain_loss.exceptions import exceptions_table
from forecast.analysis.gain_loss.fund import Assets, money_of, returns_of
from forecast.analysis.gain_loss.result import Gains
from forecast.analysis.gain_loss.successive_rates import rates_table
from forecast.analysis.gain_loss.tables import exits_table, members_table, reconciliation_table
from forecast.analysis.gain_loss.valuations import New, Old, value_new, value_old, years_between
from forecast.analysis.gain_loss.warnings import (
    remark_on_exceptions,
    remark_on_ledger,
    remark_on_rates,
    remark_on_valuations,
    warn_of_the_unexplained,
)
from forecast.core.diagnostics import Diagnostics
from forecast.core.frames import Frame
from forecast.inputs.fund.ledger import read_ledger


def gains(old: ValuationSource, new: ValuationSource, ledger: LedgerSource) -> Gains:
    """Explain the gain or loss between two valuations, by source. Nothing is written.

    `old` and `new` are each a scenario, a result, or the path of a scenario file or of the folder
    that a result was written to. `ledger` is a path or a frame, or a dictionary of that as `file`
    and the settings to read it with.

    Raises InputError, naming the file, the row or key, and the mend.
    """
    first, second, frames = named_valuation(old), named_valuation(new), dict[str, Frame]()
    years = years_between(first.scenario, second.scenario)
    period = (first.scenario.valuation_date, second.scenario.valuation_date)
    diagnostics = Diagnostics(first.files | second.files, frames)
    entries = read_ledger(ledger_source(ledger, frames), period, diagnostics)
    earlier = value_old(first, years)
    money = money_of(entries, earlier.study.interest.by_year(0, years), period[0])
    later = value_new(second, earlier, returns_of(earlier, money, second.scenario.funding.assets))

    analysis = analyzed(earlier, later, money)
    found, rates, experience = analysis.by_source(), rates_table(analysis), analysis.experience
    exceptions = exceptions_table(experience, list(first.scenario.tiers), years)
    warn_of_the_unexplained(found[sources.UNEXPLAINED], analysis.unfunded, rates, diagnostics)
    remark_on_exceptions(exceptions, diagnostics)
    remark_on_ledger(earlier, analysis.money, analysis.assets, experience.due, diagnostics)
    remark_on_valuations(earlier, later, diagnostics)
    remark_on_rates(rates, diagnostics)
    _take_in(diagnostics, earlier, later)
    return Gains(
        scenario=second.scenario,
        table=_table(found, analysis.assets),
        members=members_table(experience, analysis.by_member),
        reconciliation=reconciliation_table(experience),
        exits=exits_table(experience),
        exceptions=exceptions,
        rate_changes=rates,
        warnings=tuple(diagnostics.warnings),
        notes=tuple(diagnostics.notes),
        _files=diagnostics.files,
        _old=first.scenario,
        _roll_forward=analysis.unfunded,
    )


def _take_in(diagnostics: Diagnostics, *valuations: Old | New) -> None:
    for own in (each.study.diagnostics for each in valuations):
        diagnostics.files |= own.files
        for note in own.notes:
            diagnostics.note(note)
        for warning in own.warnings:
            diagnostics.warn(warning)


def _table(found: dict[str, float], assets: Assets) -> pl.DataFrame:
    """The parts of the investment gain are beside it, so that the column of gains adds up."""
    appreciation = None if assets.income is None else assets.market_gain - assets.income
    parts = {
        "income": assets.income,
        "appreciation": appreciation,
        "smoothing": assets.smoothing or None,
    }
    table = pl.DataFrame({"source": list(found), "gain": [gain + 0.0 for gain in found.values()]})
    is_investment = pl.col("source") == sources.INVESTMENT
    return table.with_columns(
        **{
            name: pl.when(is_investment).then(pl.lit(part, pl.Float64))
            for name, part in parts.items()
        }
    )
