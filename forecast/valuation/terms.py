"""One tier's plan on one basis: all that the kernels need, other than the members."""

from dataclasses import dataclass, replace

from forecast.actuarial.annuities import Annuities
from forecast.actuarial.decrements import decrements_of
from forecast.actuarial.optional_forms import Forms
from forecast.core.arrays import Floats
from forecast.inputs.basis import BasisInputs, TierInputs
from forecast.plan.accrued_benefit import formula_of
from forecast.plan.early_reduction import reductions_of
from forecast.plan.eligibility import eligibility_of, telling_fractions
from forecast.plan.indexes import History, Indexes
from forecast.plan.limits import limits_of
from forecast.valuation.attribution import Costing
from forecast.valuation.basis import Basis
from forecast.valuation.extras import Earning, Extras, benefits_of, earning_of, pricing_of
from forecast.valuation.provisions import Provisions


@dataclass(frozen=True)
class Terms:
    inputs: TierInputs
    provisions: Provisions
    basis: Basis
    extras: Extras | None
    earning: Earning | None  # None just where `extras` is
    fractions: Floats  # of a year's service, by which members are sorted into cells

    @property
    def forms(self) -> Forms | None:
        return self.extras and self.extras.forms

    def after(self, history: History, expected: Indexes) -> "Terms":
        """With its amounts where wages and prices have really taken them."""
        plan, earning = self.inputs.plan, self.earning
        level = (plan.integration_level or 0) * history.drifted(expected).wage_growth
        formula = self.provisions.formula._replace(integration_level=level)
        if earning is not None and plan.limits:
            earning = earning._replace(limits=limits_of(plan, history.continued(expected)))
        return replace(self, provisions=self.provisions._replace(formula=formula), earning=earning)

    def on_costing(self, costing: Costing | None) -> "Terms":
        """The instalments stay, since the pools of pensions are kept apart by them."""
        if costing is None:
            return self
        costing = costing._replace(instalments=self.basis.costing.instalments)
        return replace(self, basis=self.basis._replace(costing=costing))


def terms_of(
    inputs: TierInputs,
    basis: BasisInputs,
    tables: tuple[Annuities, tuple[Annuities, Forms] | None],
    indexes: Indexes,
    costing: Costing,
) -> Terms:
    """A plan with extras has `tables` on the basis of equivalence too, and its forms."""
    (annuities, options), extras, earning = tables, None, None
    formula = formula_of(inputs, indexes.wage_growth)
    if options is not None:
        equivalent, forms = options
        pricing = pricing_of(inputs, basis, equivalent, formula.growth)
        extras = Extras(benefits_of(inputs, basis), pricing, forms)
        earning = earning_of(inputs, indexes)
    provisions = Provisions(
        formula,
        eligibility_of(inputs.plan, inputs.assumed.retirement_age),
        reductions_of(inputs),
    )
    on_basis = Basis(decrements_of(basis), annuities, costing)
    return Terms(inputs, provisions, on_basis, extras, earning, telling_fractions(inputs.plan))
