"""A report's account of its methods and liability measures. A funding method gives its own."""

from collections.abc import Iterable, Iterator
from typing import Final

from forecast.funding.methods.registry import get_method_class
from forecast.scenario.schema.funding import Funding
from forecast.scenario.schema.scenario import Scenario

MEASURES: Final = {
    "accrued": "accrued benefits, on a continuing plan",
    "termination": "accrued benefits, on plan termination",
    "vested": "vested benefits",
    "projected_unit": "the projected unit credit liability",
    "entry_age": "the entry age normal liability",
    "terminal": "the present value of pensions that have commenced",
    "initial": "the present value of future benefits of present members",
    "complete": "the present value of future benefits of present and future members",
}
TIMING: Final = (
    "Members, assets and liabilities are counted at the start of each plan year, and cash flows "
    "over it. Money is that of each year, and is not adjusted for inflation unless that is said. "
    "A forecast shows what follows from its assumptions, and what happens will differ."
)


def describe_method(name: str) -> str:
    """Return a funding method's title and description, as one paragraph."""
    method = get_method_class(name)
    return f"{method.title}. {method.description}"


def describe_liability(funding: Funding) -> str:
    """Return, in words, the liability that the funded ratio is measured against."""
    return MEASURES[get_method_class(funding.method).get_measure(funding)]


def describe_forecast_methods(scenarios: Iterable[Scenario]) -> list[str]:
    """Return the paragraphs of a report's Method section, each once."""
    return [*dict.fromkeys(_write_paragraphs(list(scenarios))), TIMING]


def _write_paragraphs(scenarios: list[Scenario]) -> Iterator[str]:
    if any(scenario.census for scenario in scenarios):
        yield (
            "Each member in the census is followed through pay increases, termination, "
            "retirement and death, at the expected rates. Unless the group is closed, new entrants "
            "are hired."
        )
    if any(scenario.projection for scenario in scenarios):
        yield "A projection from a file is taken as it is, and only the fund is rolled."
    for funding in (scenario.funding for scenario in scenarios):
        ratio = f"The funded ratio is market assets over {describe_liability(funding)}."
        yield f"{describe_method(funding.method)} {ratio}"
