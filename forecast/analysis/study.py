"""The starting point of every analysis: a scenario with its rates read, and its projections."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forecast.analysis.equivalence import warn_of_changed_basis
from forecast.analysis.unread_keys import warn_of_unread_overrides
from forecast.analysis.warnings import report_events, report_scenario, warn_of_group
from forecast.core.arrays import Floats
from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError
from forecast.core.rates import Rates
from forecast.funding.expenses import add_expenses
from forecast.funding.methods.registry import get_method_class
from forecast.funding.validation import drop_unused_keys
from forecast.inputs.fund.cash_flows import read_cash_flows
from forecast.inputs.members import read_members
from forecast.inputs.rates.reader import RateReader
from forecast.projection.engine import Engine
from forecast.projection.long_run import LongRun
from forecast.projection.result import Projection, Projections, given_projection
from forecast.scenario.schema.funding import MEASURES, Funding
from forecast.scenario.schema.scenario import Scenario, scenario_origin
from forecast.scenario.schema.values import GROWTH, PROBABILITY
from forecast.scenario.timeline import Stage, build_timeline
from forecast.scenario.variants import NO_TIER, get_variant, tier_names
from forecast.tabular.source import build_source
from forecast.valuation.attribution import Request


def open_diagnostics(scenario: Scenario, function: str) -> Diagnostics:
    """Return diagnostics that start with the files and warnings from loading the scenario.

    `function` names the public function, for the TypeError if `scenario` is not a Scenario.
    """
    if not isinstance(scenario, Scenario):
        raise TypeError(
            f"{function} takes a Scenario, as in forecast.{function}(forecast.load(path))"
        )
    origin = scenario_origin(scenario)
    return Diagnostics(dict(origin.files), origin.frames, warnings=list(origin.warnings))


@dataclass(frozen=True)
class ValuationInterest:
    """The discount rates that each valuation assumes, which an unforeseen event can change."""

    from_row: dict[int, Rates]

    def __call__(self, row: int) -> Rates:
        """Return the rates that this row's valuation assumes, for its own year and later ones."""
        return self.from_row[max(first for first in self.from_row if first <= row)]


class Study:
    """A scenario with its timeline, rate reader and diagnostics, for one analysis."""

    def __init__(
        self, scenario: Scenario, function: str, diagnostics: Diagnostics | None = None
    ) -> None:
        self.diagnostics = diagnostics or open_diagnostics(scenario, function)
        self.scenario, self.origin = scenario, scenario_origin(scenario)
        self.first_year = scenario.valuation_date.year
        self._is_long_run = function == "steady"
        # The last row's gain is measured at its end. The long run ignores unforeseen events.
        self.timeline = build_timeline(scenario, 0 if self._is_long_run else scenario.years + 1)
        report_scenario(scenario, self.timeline, self.diagnostics)
        self.reader = RateReader(
            self.first_year, self.origin, self.diagnostics, scenario.valuation_date
        )
        report_events(scenario, self.timeline, self.diagnostics)
        self._rates: dict[tuple[str, Stage], Rates] = {}
        self.interest = self.read_rates("assumptions.interest", self.timeline.actual_stages())
        self.valuation_interest = ValuationInterest(
            {
                row: self.read_rates("assumptions.interest", self.timeline.anticipated_stages(row))
                for row in (0, *self.timeline.surprises)
            }
        )
        # `gains` also takes finished valuations, whose overrides were for another command.
        if function != "gains":
            warn_of_unread_overrides(scenario, function, self.diagnostics)
        warn_of_changed_basis(scenario, function, self.diagnostics)

    def read_rates(self, key: str, stages: list[tuple[int, Stage]]) -> Rates:
        """Return a yearly rate that all tiers share, as each stage has it from its first row."""
        rates, *later = (self._read_stage_rates(key, stage) for _, stage in stages)
        for (row, _), new in zip(stages[1:], later, strict=True):
            rates = rates if new is rates else rates.until(row, new)
        return rates

    def _read_stage_rates(self, key: str, stage: Stage) -> Rates:
        if (key, stage) not in self._rates:
            table, name = key.split(".")
            staged = (
                get_variant(self.scenario, tier_names(self.scenario)[0], stage)
                if stage
                else self.scenario
            )
            value = getattr(getattr(staged, table), name) or 0.0
            self._rates[key, stage] = self.reader.for_tier(
                NO_TIER, scenario_origin(staged)
            ).read_yearly_rate(key, value, GROWTH)
        return self._rates[key, stage]

    def read_experience(self, *keys: str) -> Floats | None:
        """Return, by row, the first of these yearly rates that the scenario sets, if any."""
        for key in keys:
            table, name = key.split(".")
            if getattr(getattr(self.scenario, table), name) is not None:
                rates = self.read_rates(key, self.timeline.actual_stages())
                return rates.by_year(0, self.scenario.years + 1)
        return None

    def returns(self, rows: int) -> Floats:
        """Return investment returns: on experience for the forecast's rows, then as assumed."""
        returns = self.interest.by_year(0, rows)
        if (
            actual := self.read_experience("experience.returns", "experience.interest")
        ) is not None:
            returns[: len(actual)] = actual
        return returns

    def paid_shares(self, rows: int) -> Floats:
        """Return, by row, the share of the required contribution that the employer pays."""
        shares = drop_unused_keys(self.scenario.funding).paid_share
        return self.reader.read_yearly_rate("funding.paid_share", shares, PROBABILITY).by_year(
            0, rows
        )

    def engine(self, request: Request) -> Engine:
        """Read the census and the rate tables, and return the engine that projects them."""
        inputs = read_members(self.scenario, self.timeline, self.reader, self.diagnostics)
        funding = drop_unused_keys(self.scenario.funding)
        own = get_method_class(funding.method).get_measure(funding)
        measures = MEASURES if self._is_long_run else (own,)
        return Engine(inputs, request, self.first_year, self.diagnostics, measures)

    def read_projection(self) -> Projections:
        """Read the projection file that replaces a census, and add the expenses."""
        assert self.scenario.projection is not None
        source = build_source(self.scenario.projection, self.origin.place("projection"))
        needs_base = get_method_class(self.scenario.funding.method).needs_base
        columns = read_cash_flows(source, self.scenario, needs_base, self.diagnostics)
        file = Projection(columns, self.first_year, source.label)
        projections = given_projection(file, self.scenario.assumptions.payments, self.interest)
        return add_expenses(projections, self.scenario, self.reader)

    def project(self, engine: Engine, reach: Sequence[int], experienced: int) -> Projections:
        """Project the members, check the result, and add the expenses."""
        return self.finish_projections(project_members(engine, reach, experienced))

    def finish_projections(self, projections: Projections) -> Projections:
        """Check the members' projections, and return them with this scenario's expenses."""
        check_overflow(projections.actual, self.origin.label)
        warn_of_group(self.scenario, projections, self.diagnostics, self._is_long_run)
        return add_expenses(projections, self.scenario, self.reader)


def project_members(engine: Engine, reach: Sequence[int], experienced: int) -> Projections:
    """Run the engine without NumPy's overflow warnings: `check_overflow` reports an overflow."""
    with np.errstate(over="ignore", invalid="ignore"):
        return engine.project(reach, experienced)


def check_overflow(projection: Projection, label: str) -> None:
    """Raise InputError if any figure of the projection is not finite."""
    columns = projection.columns
    # A value in perpetuity can legitimately diverge, and is rejected only where it is used.
    finite = (name for name in columns if "open_" not in name and "complete" not in name)
    if not all(np.isfinite(columns[name]).all() for name in finite):
        raise InputError(
            f"{label}: the figures grow too large to represent. Check the rates of "
            "growth and the census's amounts, or shorten `years`."
        )


def explain_divergence(funding: Funding, run: LongRun) -> str | None:
    """Return why the method's present value in perpetuity diverges, or None if it does not."""
    flows = get_method_class(funding.method).get_perpetual_flows(funding)
    for name in filter(run.diverges, flows):
        return (
            f'"{funding.method}" values the group in perpetuity, and in the long run its {name} '
            f"would grow by {run.growth_factor(name) - 1:.2%} a year. That is not below the "
            f"discount rate of {run.interest - 1:.2%}, so the present value diverges."
        )
    return None
