"""The provisions that every plan has, as the kernels read them. `extras.py` has the others."""

from typing import NamedTuple

from forecast.population.early_reduction import Reductions
from forecast.population.eligibility import Eligibility
from forecast.population.formulas import Formula


class Provisions(NamedTuple):
    formula: Formula
    eligibility: Eligibility
    reductions: Reductions
