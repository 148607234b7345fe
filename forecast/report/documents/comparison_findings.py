"""What a comparison comes to, in a few plain sentences."""

from collections.abc import Callable, Iterator
from typing import Any, Final

import polars as pl

from forecast.funding.methods.registry import get_method_class
from forecast.report.documents.side_by_side import TOTAL, has_a_dip, has_a_peak, lacks_a_rate
from forecast.report.figures import counted, funded, money, rate

_MOST_LISTED: Final = 4


def findings_of(summary: pl.DataFrame, has_one_measure: bool) -> Iterator[str]:
    """`summary` has the names by which the reader knows the scenarios."""
    for (base,), own in summary.group_by("base", maintain_order=True):
        yield from _of_rates(own, str(base), is_all=len(own) == len(summary))
    if lacks_a_rate(summary):
        totals = _spread(summary.with_columns(total=TOTAL), "total", money)
        yield f"In total, including any shortfall payments, the employer pays {totals}."
    last = _year(summary, "last_year", "the last year")
    if summary["lowest_funded_ratio"].count():
        yield from _of_funding(summary, last, has_one_measure)
    yield _of_an_event(summary, "negative_cash_flow_year", "Net cash flow is first negative") or (
        f"In no scenario is net cash flow negative by {last}."
    )
    # Pay as you go means to have no fund.
    with_funds = summary.filter(
        [not get_method_class(name).pays_when_due for name in summary["method"]]
    )
    if dry := _of_an_event(with_funds, "depletion_year", "The fund is depleted", len(summary)):
        yield dry


def _of_funding(summary: pl.DataFrame, last: str, has_one_measure: bool) -> Iterator[str]:
    ratio = "the funded ratio" if has_one_measure else "the funded ratio, each on its own measure,"
    if has_a_dip(summary):
        yield f"At its lowest, {ratio} is {_spread(summary, 'lowest_funded_ratio', funded)}."
    if spread := _spread(summary, "last_funded_ratio", funded):
        yield f"In {last}, {ratio} is {spread}."
    yield _of_an_event(summary, "fully_funded_year", "The plan is first fully funded") or (
        f"In no scenario is the plan fully funded by {last}."
    )


def _of_rates(summary: pl.DataFrame, base: str, is_all: bool) -> Iterator[str]:
    unit = "as a percent of payroll" if base == "payroll" else "per active member"
    first, last = (_year(summary, f"{end}_year", f"the {end} year") for end in ("first", "last"))
    times = {"first_rate": f"In {first}"}
    times |= {"highest_rate": "At its highest"} if has_a_peak(summary) else {}
    times |= {"last_rate": f"In {last}"} if first != last else {}
    subject = f"the employer contribution rate {unit}"
    for column, when in times.items():
        if spread := _spread(summary, column, lambda value: rate(value, base), is_all):
            yield f"{when}, {subject} is {spread}."
            subject = "that rate"


def _year(summary: pl.DataFrame, column: str, otherwise: str) -> str:
    return str(summary[column][0]) if summary[column].n_unique() == 1 else otherwise


def _spread(
    summary: pl.DataFrame, column: str, show: Callable[[Any], str], is_all: bool = True
) -> str:
    """Each scenario's figure, or the two ends if there are many. Empty if none has one."""
    known = summary.select("scenario", column).drop_nulls()
    shown = [(name, show(value)) for name, value in known.rows()]
    if len({text for _, text in shown}) == 1 and len(shown) > 1:
        is_all = is_all and len(known) == len(summary)
        return f"{shown[0][1]} in {'every scenario' if is_all else f'{len(shown):,} scenarios'}"
    if len(shown) <= _MOST_LISTED:
        return _and([f'{text} in "{name}"' for name, text in shown])
    ends = [show(end(known[column])) for end in (min, max)]
    lowest, highest = ([name for name, text in shown if text == end] for end in ends)
    where = f"It is lowest in {_first(lowest)}, and highest in {_first(highest)}"
    return f"between {ends[0]} and {ends[1]}. {where}"


def _first(names: list[str]) -> str:
    return f'"{names[0]}"' + f" and {counted(len(names) - 1, 'other')}" * (len(names) > 1)


def _of_an_event(summary: pl.DataFrame, column: str, event: str, count: int = 0) -> str:
    """Empty if it comes about in none. `count` is that of the scenarios, if some are left out."""
    count = count or len(summary)
    known = summary.select("scenario", column).drop_nulls()
    without = summary.filter(pl.col(column).is_null())["scenario"]
    if known.is_empty():
        return ""
    first, last = min(known[column]), max(known[column])
    if first == last and len(known) == count:
        return f"{event} in {first}{', in every scenario' * (count > 1)}."
    if count > _MOST_LISTED:
        when = f"in {first}" if first == last else f"between {first} and {last}"
        share = f"{len(known):,} of the {count:,}" if len(known) < count else "all the"
        return f"{event} {when}, in {share} scenarios."
    by_year = known.group_by(column, maintain_order=True).agg("scenario").sort(column)
    whens = [f"in {year} for {_quoted(names)}" for year, names in by_year.rows()]
    never = f" For {_quoted(list(without))}, that does not happen within the forecast."
    return f"{event} {', and '.join(whens)}.{never if len(without) else ''}"


def _quoted(names: list[str]) -> str:
    return _and([f'"{name}"' for name in names])


def _and(parts: list[str]) -> str:
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else "".join(parts)
