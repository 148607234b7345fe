"""The whole plan on one basis, at each stage that its events take it through."""

from dataclasses import dataclass

from forecast.actuarial.annuities import Annuities, PensionTerms, build_annuities
from forecast.actuarial.optional_forms import Forms, add_optional_forms, election_key
from forecast.core.arrays import Floats
from forecast.core.rates import AGES, Rates
from forecast.inputs.basis import BasisInputs, TierInputs
from forecast.inputs.members import MemberInputs
from forecast.plan.indexes import History, Indexes, build_indexes
from forecast.projection.new_entrants import Hiring, build_hiring
from forecast.scenario.schema.values import CLOSED
from forecast.scenario.timeline import Stage
from forecast.valuation.attribution import Attribution, Request
from forecast.valuation.members import RECORDS, RECORDS_WITH_PREMIUMS
from forecast.valuation.terms import Tables, Terms, build_terms, has_ancillary


@dataclass(frozen=True)
class Model:
    """Every tier's terms on one basis, at one stage of the plan's events."""

    stage: Stage
    tiers: tuple[Terms, ...]
    indexes: Indexes
    hiring: Hiring | None  # None for a closed group

    @property
    def discount(self) -> Floats:
        return self.tiers[0].basis.annuities.discount

    @property
    def replaces(self) -> bool:
        """Whether any decrement falls at a year's start, so that replacements are hired."""
        at_start = (share for terms in self.tiers for share in terms.basis.decrements.at_start)
        return self.hiring is not None and any(at_start)

    def terms_after(self, history: History) -> list[Terms]:
        """Return each tier's terms at the actual wage and price levels."""
        return [terms.after(history, self.indexes) for terms in self.tiers]

    def wages_after(self, history: History) -> Floats:
        """Return the wage index: actual to date, and assumed afterward."""
        return history.continued(self.indexes).wage_growth


class Models:
    """A cache of `Model`s, built on first use, for members born by `last_year`."""

    def __init__(self, inputs: MemberInputs, last_year: int, request: Request) -> None:
        self.inputs, self.request = inputs, request
        self._cohorts = AGES + last_year + 1
        self._models: dict[tuple[Stage, bool], Model] = {}
        self._annuities: dict[object, Annuities] = {}
        self._forms: dict[object, tuple[Annuities, Forms]] = {}

    @property
    def records(self) -> int:
        """The width of every member's `records`."""
        if self.request.adds_premiums:
            return RECORDS_WITH_PREMIUMS
        plans = [tier.plan for tier in self.inputs.all_tiers]
        has_records = any(plan.member_contributions or plan.past_accrual for plan in plans)
        is_amended = any(dated.event.applies_to for dated in self.inputs.timeline.events)
        return RECORDS if has_records or is_amended else 0

    def of(self, stage: Stage, is_actual: bool = False) -> Model:
        """Return the model for a stage, on the assumptions or on actual experience."""
        key = (stage, is_actual and self.inputs.experience_differs)
        if key not in self._models:
            tiers = self.inputs.stages[stage]
            bases = [tier.actual if key[1] else tier.assumed for tier in tiers]
            self._models[key] = self._model(stage, tiers, bases)
        return self._models[key]

    def _model(
        self, stage: Stage, tiers: tuple[TierInputs, ...], bases: list[BasisInputs]
    ) -> Model:
        shared, hiring = bases[0], None
        indexes = build_indexes(shared, tiers[0].assumed, self._cohorts)
        if shared.keys.headcount_growth != CLOSED:
            entrants = self.inputs.entrants[shared.keys.entrants]
            hiring = build_hiring(
                entrants, shared.headcount_growth, self.inputs.history, self.records
            )
        attribution = Attribution(
            installments=self.request.installments, looks_back=self.request.looks_back
        )
        terms = (
            build_terms(tier, basis, self._tables(tier, basis), indexes, attribution)
            for tier, basis in zip(tiers, bases, strict=True)
        )
        return Model(stage, tuple(terms), indexes, hiring)

    def _tables(self, tier: TierInputs, basis: BasisInputs) -> Tables:
        """Return annuity factors on the basis, and on that of equivalence, which is fixed."""
        tables = self._shared(basis.mortality, basis.interest, tier, basis)
        if not has_ancillary(tier):
            return Tables(tables)
        mortality, interest = tier.equivalent_mortality, tier.equivalent_interest
        equivalent = self._shared(mortality, interest, tier, tier.assumed)
        key = (id(tables), id(equivalent), *election_key(tier, basis))
        if key not in self._forms:
            self._forms[key] = add_optional_forms(tables, equivalent, tier, basis)
        tables, forms = self._forms[key]
        return Tables(tables, equivalent, forms)

    def _shared(
        self, mortality: tuple[Rates, ...], interest: Rates, tier: TierInputs, basis: BasisInputs
    ) -> Annuities:
        """Return annuity factors, shared among the tiers whose rate tables are the same objects."""
        cola, plan = basis.cola, tier.plan
        pension = PensionTerms(plan.cola_type, basis.keys.payments, plan.pensioner_death_benefit)
        key = (*map(id, (*mortality, interest, cola)), pension)
        if key not in self._annuities:
            self._annuities[key] = build_annuities(
                mortality, interest, cola, pension, self._cohorts
            )
        return self._annuities[key]
