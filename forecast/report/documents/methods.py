"""The methods and measures in words, and what a reader needs to be told of them."""

from collections.abc import Iterable, Iterator
from typing import Final, NamedTuple

from forecast.funding.methods.registry import measure_of
from forecast.scenario.schema.funding import Funding
from forecast.scenario.schema.scenario import Scenario


class Described(NamedTuple):
    title: str
    how: str


METHODS: Final = {
    "target": Described(
        "Level rate to a target",
        "One rate is solved for the whole period, on the payroll of present and future members. "
        "It pays the period's benefits and leaves the fund at its objective. Later valuations "
        "spread any gain or loss (Schnitzer, 1977).",
    ),
    "fixed_rate": Described("Fixed rate", "The rate is set in advance, whatever the fund does."),
    "pay_as_you_go": Described(
        "Pay as you go", "Once any assets are used up, benefits are paid as they fall due."
    ),
    "terminal": Described("Terminal funding", "Each pension is paid for when it starts."),
    "unit_credit": Described(
        "Unit credit", "Each year pays for the benefits that are earned in it."
    ),
    "projected_unit": Described(
        "Projected unit credit",
        "Each year pays for the benefits that are earned in it, allowing for future pay.",
    ),
    "entry_age": Described(
        "Entry age normal", "Each member's benefits are paid for evenly, from hire to exit."
    ),
    "individual_level": Described(
        "Individual level premium",
        "Each member's benefits are paid for evenly, from when funding began or from a later hire.",
    ),
    "aggregate": Described(
        "Aggregate cost",
        "All that is unfunded is spread over the future service of present members.",
    ),
    "attained_age": Described(
        "Attained age normal",
        "What was accrued and unfunded at the start is paid off apart. The rest is spread over "
        "the future service of present members.",
    ),
    "frozen_initial": Described(
        "Frozen initial liability",
        "The entry age liability that was unfunded at the start is paid off apart. The rest is "
        "spread over the future service of present members.",
    ),
    "initial": Described("Initial funding", "Each member's benefits are paid for in full at hire."),
    "complete": Described(
        "Complete funding", "The fund is built up until its income alone pays all future benefits."
    ),
    "open_aggregate": Described(
        "Open-group aggregate cost, in perpetuity",
        "All that is unfunded is spread over the service of present and future members, for ever.",
    ),
}
MEASURES: Final = {
    "accrued": "accrued benefits, on a continuing plan",
    "termination": "accrued benefits, on plan termination",
    "vested": "vested benefits",
    "projected_unit": "the projected unit credit liability",
    "entry_age": "the entry age normal liability",
    "terminal": "the value of pensions that have started",
    "initial": "the value of all the benefits of present members",
    "complete": "the value of all the benefits of present and future members",
}
TIMING: Final = (
    "Members, assets and liabilities are counted at the start of each plan year, and cash flows "
    "over it. Money is that of each year, and is not adjusted for inflation unless that is said. "
    "A forecast shows what follows from its assumptions, and what happens will differ."
)


def liability_of(funding: Funding) -> str:
    """What the funded ratio is measured against."""
    return MEASURES[measure_of(funding)]


def method_of_forecasts(scenarios: Iterable[Scenario]) -> list[str]:
    return [*dict.fromkeys(_paragraphs(list(scenarios))), TIMING]


def _paragraphs(scenarios: list[Scenario]) -> Iterator[str]:
    if any(scenario.census for scenario in scenarios):
        yield (
            "Each member in the census is followed through pay rises, leaving, retirement and "
            "death, at the expected rates. Unless the group is closed, new members are hired."
        )
    if any(scenario.projection for scenario in scenarios):
        yield "A projection from a file is taken as it is, and only the fund is rolled."
    for funding in (scenario.funding for scenario in scenarios):
        title, how = METHODS[funding.method]
        yield f"{title}. {how} The funded ratio is market assets over {liability_of(funding)}."
