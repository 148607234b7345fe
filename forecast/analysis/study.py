"""What every question starts from: a scenario with its rates read, and its projections."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forecast.analysis.warnings import remark_on_events, remark_on_group, remark_on_scenario
from forecast.core.arrays import Floats
from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError
from forecast.core.rates import Rates
from forecast.funding.expenses import with_expenses
from forecast.funding.present_values import BASE_COLUMN
from forecast.inputs.fund.cash_flows import read_flows
from forecast.inputs.members import read_members
from forecast.inputs.rates.reader import RateReader
from forecast.projection.engine import Engine
from forecast.projection.long_run import LongRun
from forecast.projection.result import Projection, Projections, given_projection
from forecast.scenario.schema.funding import Funding
from forecast.scenario.schema.scenario import Scenario, origin_of
from forecast.scenario.schema.values import GROWTH, PROBABILITY
from forecast.scenario.timeline import Stage, timeline_of
from forecast.scenario.validation.funding import in_force
from forecast.scenario.variants import NO_TIER, tier_names, variant
from forecast.tabular.source import build_source
from forecast.valuation.attribution import Request


def open_diagnostics(scenario: Scenario, function: str) -> Diagnostics:
    """`function` is the public one that was called, for the message if that was a slip."""
    if not isinstance(scenario, Scenario):
        raise TypeError(
            f"{function} takes a Scenario, as in forecast.{function}(forecast.load(path))"
        )
    origin = origin_of(scenario)
    return Diagnostics(dict(origin.files), origin.frames, warnings=list(origin.warnings))


@dataclass(frozen=True)
class InterestSeen:
    from_row: dict[int, Rates]

    def __call__(self, row: int) -> Rates:
        """What the valuation of this row assumes, for its own year and those after."""
        return self.from_row[max(first for first in self.from_row if first <= row)]


class Study:
    def __init__(
        self, scenario: Scenario, function: str, diagnostics: Diagnostics | None = None
    ) -> None:
        self.diagnostics = diagnostics or open_diagnostics(scenario, function)
        self.scenario, self.origin = scenario, origin_of(scenario)
        self.first_year = scenario.valuation_date.year
        remark_on_scenario(scenario, self.diagnostics)
        self.reader = RateReader(self.first_year, self.origin, self.diagnostics)
        # The last row's gain is measured at its end. The long run is as it is seen at the start.
        self.timeline = timeline_of(scenario, 0 if function == "steady" else scenario.years + 1)
        remark_on_events(scenario, self.timeline, self.diagnostics)
        self._rates: dict[tuple[str, Stage], Rates] = {}
        self.interest = self.rates("assumptions.interest", self.timeline.stages_in_turn())
        self.interest_seen = InterestSeen(
            {
                row: self.rates("assumptions.interest", self.timeline.stages_seen(row))
                for row in (0, *self.timeline.surprises)
            }
        )

    def rates(self, key: str, stages: list[tuple[int, Stage]]) -> Rates:
        """A yearly rate that all tiers share, as each stage has it from its first row."""
        rates, *later = (self._rates_at(key, stage) for _, stage in stages)
        for (row, _), new in zip(stages[1:], later, strict=True):
            rates = rates if new is rates else rates.until(row, new)
        return rates

    def _rates_at(self, key: str, stage: Stage) -> Rates:
        if (key, stage) not in self._rates:
            table, name = key.split(".")
            own = (
                variant(self.scenario, tier_names(self.scenario)[0], stage)
                if stage
                else self.scenario
            )
            value = getattr(getattr(own, table), name) or 0.0
            self._rates[key, stage] = self.reader.for_tier(NO_TIER, origin_of(own)).yearly(
                key, value, GROWTH
            )
        return self._rates[key, stage]

    def experienced(self, *keys: str) -> Floats | None:
        """By row of the forecast: the first of these yearly rates that the scenario has."""
        for key in keys:
            table, name = key.split(".")
            if getattr(getattr(self.scenario, table), name) is not None:
                rates = self.rates(key, self.timeline.stages_in_turn())
                return rates.by_year(0, self.scenario.years + 1)
        return None

    def returns(self, rows: int) -> Floats:
        """By experience for the forecast's own rows, and as assumed after them."""
        returns = self.interest.by_year(0, rows)
        if (real := self.experienced("experience.returns", "experience.interest")) is not None:
            returns[: len(real)] = real
        return returns

    def paid_shares(self, rows: int) -> Floats:
        shares = in_force(self.scenario.funding).paid_share
        return self.reader.yearly("funding.paid_share", shares, PROBABILITY).by_year(0, rows)

    def engine(self, request: Request) -> Engine:
        inputs = read_members(self.scenario, self.timeline, self.reader, self.diagnostics)
        return Engine(inputs, request, self.first_year, self.diagnostics)

    def given(self) -> Projections:
        """Someone else's projection."""
        assert self.scenario.projection is not None
        source = build_source(self.scenario.projection, self.origin.place("projection"))
        columns = read_flows(source, self.first_year, self.diagnostics)
        file = Projection(columns, self.first_year, source.label)
        projections = given_projection(file, self.scenario.assumptions.payments, self.interest)
        return with_expenses(projections, self.scenario, self.reader)

    def project(self, engine: Engine, reach: Sequence[int], experienced: int) -> Projections:
        return self.adopted(projected(engine, reach, experienced))

    def adopted(self, projections: Projections) -> Projections:
        """The members' projections, once checked, and with this scenario's expenses."""
        refuse_overflow(projections.actual, self.origin.label)
        remark_on_group(self.scenario, projections.actual, self.diagnostics)
        return with_expenses(projections, self.scenario, self.reader)


def projected(engine: Engine, reach: Sequence[int], experienced: int) -> Projections:
    with np.errstate(over="ignore", invalid="ignore"):
        return engine.project(reach, experienced)


def refuse_overflow(projection: Projection, label: str) -> None:
    columns = projection.columns
    # A value in perpetuity can diverge by rights, and is refused only where it is used.
    finite = (name for name in columns if "open_" not in name and "complete" not in name)
    if not all(np.isfinite(columns[name]).all() for name in finite):
        raise InputError(
            f"{label}: the figures grow too large to hold. Check the rates of "
            "growth and the census's amounts, or shorten `years`."
        )


def divergence(funding: Funding, run: LongRun) -> str | None:
    """Why a method that values the group in perpetuity cannot, if it cannot."""
    needs = {"complete": ["benefits"], "open_aggregate": ["benefits", BASE_COLUMN[funding.base]]}
    for name in filter(run.diverges, needs.get(funding.method, ())):
        return (
            f'"{funding.method}" values the group for ever, and in the long run its {name} would '
            f"grow by {run.growth_of(name) - 1:.2%} a year. That is not below the interest of "
            f"{run.interest - 1:.2%}, so the present value diverges."
        )
    return None
