"""One sex's death rates in one status of a named family, completed from its other tables."""

from collections.abc import Callable

import numpy as np

from forecast.core.diagnostics import Journal
from forecast.inputs.rates.grids import Grid
from forecast.inputs.rates.xtbml import XtbmlFile
from forecast.scenario.schema.table_names import Family, Pair
from forecast.scenario.schema.values import SEXES, SOA_PREFIX, Sex, Status


def family_grid(
    family: Family, sex: Sex, status: Status, opened: Callable[[str], XtbmlFile], journal: Journal
) -> Grid:
    """`opened` gives the file of an SOA id."""

    def file(ids: Pair) -> XtbmlFile:
        return opened(f"{SOA_PREFIX}{ids[SEXES.index(sex)]}")

    status = status_read(family, status)
    own, title = file(getattr(family, status)).rates(None, status, None)
    rates, borrowed = _by_age(own), []
    others: list[tuple[str, Pair | None, Status]] = [
        ("employee", family.active, "active"),
        ("juvenile", family.juvenile, "active"),
    ]
    if status == "active":
        others[0] = ("retiree", family.retired, "retired")
    for word, ids, whose in others:
        more = _by_age(file(ids).rates(None, whose, None).grid) if ids else {}
        if ages := sorted(more.keys() - rates.keys()):
            borrowed.append(f"{word} rates at {ages[0]} to {ages[-1]}")
            rates = more | rates
    completion = f", with {' and '.join(borrowed)}" if borrowed else ""
    journal.note(f"{family.name}: {own.label} is {title}{completion}.")
    values = np.array([rates[age] for age in range(min(rates), max(rates) + 1)])
    label = f"{family.name} ({sex}{f', {status}' if family.active or family.disabled else ''})"
    return Grid(values.reshape(1, -1, 1), (0, min(rates), 0), ("age",), label, is_published=True)


def status_read(family: Family, status: Status) -> Status:
    """The status whose table serves."""
    return status if getattr(family, status) else "retired"


def _by_age(grid: Grid) -> dict[int, float]:
    return dict(enumerate(grid.values.ravel().tolist(), grid.first[1]))
