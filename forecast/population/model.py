"""A plan on one basis: all that the engine needs, other than the members."""

from dataclasses import dataclass

import numpy as np

from forecast.arrays import Floats
from forecast.inputs.members import BasisInputs, MemberInputs
from forecast.inputs.rates import AGES
from forecast.population.basis import Basis, basis_of
from forecast.population.costing import Costing, Request
from forecast.population.group import Group
from forecast.population.hiring import Hiring, hiring_of
from forecast.population.provisions import Provisions, provisions_of, with_wage_drift


@dataclass(frozen=True)
class Model:
    provisions: Provisions
    basis: Basis
    hiring: Hiring | None  # None for a closed group
    request: Request

    @property
    def covered_basis(self) -> Basis | None:
        """The basis with the funding method's own costing, if it has one."""
        costing = self.request.covered
        return None if costing is None else self.basis._replace(costing=costing)

    def provisions_for(self, group: Group) -> Provisions:
        """With the integration level where the group's real wages have taken it."""
        return with_wage_drift(self.provisions, self._drift(group))

    def wages_for(self, group: Group) -> Floats:
        """The wage index as it really was up to the group's year, and on this basis after."""
        wages = self.basis.wages
        later = wages[AGES + group.year + 1 :] * self._drift(group)
        return np.concatenate([wages[:AGES], group.wages, later])

    def _drift(self, group: Group) -> float:
        return group.wages[-1] / float(self.basis.wages[AGES + group.year])


def model_of(inputs: MemberInputs, basis: BasisInputs, last_year: int, request: Request) -> Model:
    provisions = provisions_of(inputs.plan, inputs.assumed.retirement_age)
    return Model(
        provisions,
        basis_of(basis, inputs.cola, last_year, Costing(instalments=request.instalments)),
        hiring_of(basis, provisions.formula.average_years),
        request,
    )
