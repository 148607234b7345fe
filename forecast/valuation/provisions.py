"""The provisions that every plan has, as the kernels read them. `extras.py` has the others."""

from typing import NamedTuple

from forecast.plan.accrued_benefit import Formula
from forecast.plan.early_reduction import Reductions
from forecast.plan.eligibility import Eligibility


class Provisions(NamedTuple):
    formula: Formula
    eligibility: Eligibility
    reductions: Reductions
