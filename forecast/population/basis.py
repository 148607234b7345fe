"""One tier's basis, as the kernels read it."""

from typing import NamedTuple

from forecast.population.annuities import Annuities
from forecast.population.costing import Costing
from forecast.population.decrements import Decrements


class Basis(NamedTuple):
    decrements: Decrements
    annuities: Annuities
    costing: Costing
