"""The findings of a comparison, in sentences."""

from collections.abc import Callable, Iterator
from typing import Any, Final

import polars as pl

from forecast.funding.methods.registry import get_method_class
from forecast.report.documents.side_by_side import TOTAL, has_funded_dip, has_rate_peak, needs_total
from forecast.report.figures import format_count, format_funded_ratio, format_money, format_rate

_MAX_LISTED: Final = 4


def write_findings(summary: pl.DataFrame, has_one_measure: bool) -> Iterator[str]:
    """Yield the findings. `summary` must have the scenarios' names as the reader sees them."""
    for (base,), rows in summary.group_by("base", maintain_order=True):
        yield from _describe_rates(rows, str(base), is_all=len(rows) == len(summary))
    if needs_total(summary):
        totals = _describe_range(summary.with_columns(total=TOTAL), "total", format_money)
        yield f"In total, including any shortfall payments, the employer pays {totals}."
    last = _name_year(summary, "last_year", "the last year")
    if summary["lowest_funded_ratio"].count():
        yield from _describe_funded_ratios(summary, last, has_one_measure)
    yield _describe_event(
        summary, "negative_cash_flow_year", "Net cash flow is first negative"
    ) or (f"In no scenario is net cash flow negative by {last}.")
    # Pay as you go has no fund by design, so its depletion is not a finding.
    with_funds = summary.filter(
        [not get_method_class(name).pays_when_due for name in summary["method"]]
    )
    if depletion := _describe_event(
        with_funds, "depletion_year", "The fund is depleted", len(summary)
    ):
        yield depletion


def _describe_funded_ratios(
    summary: pl.DataFrame, last: str, has_one_measure: bool
) -> Iterator[str]:
    ratio = "the funded ratio" if has_one_measure else "the funded ratio, each on its own measure,"
    if has_funded_dip(summary):
        lowest = _describe_range(summary, "lowest_funded_ratio", format_funded_ratio)
        yield f"At its lowest, {ratio} is {lowest}."
    if spread := _describe_range(summary, "last_funded_ratio", format_funded_ratio):
        yield f"In {last}, {ratio} is {spread}."
    yield _describe_event(summary, "fully_funded_year", "The plan is first fully funded") or (
        f"In no scenario is the plan fully funded by {last}."
    )


def _describe_rates(summary: pl.DataFrame, base: str, is_all: bool) -> Iterator[str]:
    unit = "as a percent of payroll" if base == "payroll" else "per active member"
    first, last = (
        _name_year(summary, f"{end}_year", f"the {end} year") for end in ("first", "last")
    )
    times = {"first_rate": f"In {first}"}
    times |= {"highest_rate": "At its highest"} if has_rate_peak(summary) else {}
    times |= {"last_rate": f"In {last}"} if first != last else {}
    subject = f"the employer contribution rate {unit}"
    for column, when in times.items():
        if spread := _describe_range(
            summary, column, lambda value: format_rate(value, base), is_all
        ):
            yield f"{when}, {subject} is {spread}."
            subject = "that rate"


def _name_year(summary: pl.DataFrame, column: str, otherwise: str) -> str:
    """Return the year in `column` if every scenario has the same, or else `otherwise`."""
    return str(summary[column][0]) if summary[column].n_unique() == 1 else otherwise


def _describe_range(
    summary: pl.DataFrame, column: str, show: Callable[[Any], str], is_all: bool = True
) -> str:
    """Describe each scenario's figure, or the extremes if there are many. Empty if none has one."""
    known = summary.select("scenario", column).drop_nulls()
    shown = [(name, show(value)) for name, value in known.rows()]
    if len({text for _, text in shown}) == 1 and len(shown) > 1:
        is_all = is_all and len(known) == len(summary)
        return f"{shown[0][1]} in {'every scenario' if is_all else f'{len(shown):,} scenarios'}"
    if len(shown) <= _MAX_LISTED:
        return _join_with_and([f'{text} in "{name}"' for name, text in shown])
    ends = [show(end(known[column])) for end in (min, max)]
    lowest, highest = ([name for name, text in shown if text == end] for end in ends)
    where = f"It is lowest in {_name_first(lowest)}, and highest in {_name_first(highest)}"
    return f"between {ends[0]} and {ends[1]}. {where}"


def _name_first(names: list[str]) -> str:
    return f'"{names[0]}"' + f" and {format_count(len(names) - 1, 'other')}" * (len(names) > 1)


def _describe_event(summary: pl.DataFrame, column: str, event: str, count: int = 0) -> str:
    """Describe when an event first occurs in each scenario. Empty if it occurs in none.

    `count` is the total number of scenarios, if `summary` omits some.
    """
    count = count or len(summary)
    known = summary.select("scenario", column).drop_nulls()
    without = summary.filter(pl.col(column).is_null())["scenario"]
    if known.is_empty():
        return ""
    first, last = min(known[column]), max(known[column])
    if first == last and len(known) == count:
        return f"{event} in {first}{', in every scenario' * (count > 1)}."
    if count > _MAX_LISTED:
        when = f"in {first}" if first == last else f"between {first} and {last}"
        share = f"{len(known):,} of the {count:,}" if len(known) < count else "all the"
        return f"{event} {when}, in {share} scenarios."
    by_year = known.group_by(column, maintain_order=True).agg("scenario").sort(column)
    phrases = [f"in {year} for {_quote(names)}" for year, names in by_year.rows()]
    never = f" For {_quote(list(without))}, that does not happen within the forecast."
    return f"{event} {', and '.join(phrases)}.{never if len(without) else ''}"


def _quote(names: list[str]) -> str:
    return _join_with_and([f'"{name}"' for name in names])


def _join_with_and(parts: list[str]) -> str:
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else "".join(parts)
