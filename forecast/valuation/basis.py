"""One tier's basis, as the kernels read it."""

from typing import NamedTuple

from forecast.actuarial.annuities import Annuities
from forecast.actuarial.decrements import Decrements
from forecast.valuation.attribution import Costing


class Basis(NamedTuple):
    decrements: Decrements
    annuities: Annuities
    costing: Costing
