"""Takes the fund through a stress, under the scenario's own funding policy."""

import numpy as np

from forecast.analysis.liquidity.members import projections_of
from forecast.analysis.liquidity.stresses import Spell
from forecast.analysis.study import Study
from forecast.core.arrays import Floats
from forecast.core.errors import InputError
from forecast.funding.fund import opening_fund
from forecast.funding.methods.registry import method_of
from forecast.funding.roll import Roll
from forecast.scenario.validation.funding import in_force

Figures = dict[str, Floats]  # by trial and row
_OF_THE_GROUP = (
    *("benefits", "benefits_year_end", "expenses", "employee_contributions"),
    *("payroll", "actives", "retired"),
)


class Course:
    """One projection of the members, on which the fund can be rolled any number of times."""

    def __init__(self, study: Study, needed: int, wave: Spell) -> None:
        """Someone else's projection may end early, so long as it gives the `needed` rows."""
        self.study, self._needed = study, needed
        self._funding = in_force(study.scenario.funding)
        rows, roll = study.scenario.years + 1, self._roll(1)
        self.measure = roll.method.measure
        self.projections = projections_of(study, roll, wave)
        self.interest, self.returns = study.interest.by_year(0, rows), study.returns(rows)
        self._paid_shares = study.paid_shares(rows)

    def figures(self, returns: Floats, missed: Spell) -> Figures:
        """The fund's columns and the group's, on `returns` that are by trial and row."""
        roll = self._roll(len(returns))
        for row, share in enumerate(missed.among(1.0, returns.shape[1])):
            try:
                roll.advance(self.projections, returns[:, row], self._paid_shares[row], 1 - share)
            except InputError:
                if row < self._needed or not self.study.scenario.projection:
                    raise
                break
        fund, actual = roll.columns(), self.projections.actual
        shape = fund["assets"].shape
        group = {name: actual.known(name, shape[1]) for name in _OF_THE_GROUP}
        group["transfers"] = actual.or_nil("transfers", shape[1])
        fund |= {name: np.broadcast_to(values, shape) for name, values in group.items()}
        fund["contributions"] = fund["employer_contributions"] + fund["employee_contributions"]
        fund["net_cash_flow"] = fund["contributions"] - fund["benefits"] - fund["expenses"]
        return fund

    def _roll(self, trials: int) -> Roll:
        funding, study = self._funding, self.study
        method = method_of(funding, study.reader, trials)
        return Roll(method, funding, study.interest_seen, opening_fund(funding, trials))
