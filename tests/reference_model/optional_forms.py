"""The forms in which a pension that is starting is taken (docs/provisions.md)."""

from tests.reference_model.members import Annuitant, LumpSum


def elect_forms(tier, deferred, year, basis):
    """Return (share of lives, what each gets) for a pension that starts as `year` does."""
    sex, age, status, pension = deferred.sex, deferred.age, deferred.status, deferred.pension
    lump_sum, joint, certain = (
        basis.rate(f"{form}_take_up", year, sex, age, status=status)
        for form in ("lump_sum", "joint", "certain")
    )

    def price(**form):
        return tier.equivalence.factor(year, sex, age, status, **form)

    def convert(option, **form):
        factor = price() / price(**form) if option["factor"] == "actuarial" else option["factor"]
        return Annuitant(status, sex, age, factor * pension, factor * pension, **form)

    life = Annuitant(status, sex, age, pension, pension)
    elections = [((1 - lump_sum) * (1 - joint - certain), life)]
    if lump_sum:
        elections.append((lump_sum, LumpSum(pension * price())))
    if joint:
        # The option factor is for the assumed spouse, since experience never changes equivalence.
        option, (_, spouse_age) = tier.plan["joint_and_survivor"], tier.assumed.spouse(sex, age)
        annuitant = convert(option, survivor_share=option["survivor_share"], spouse_age=spouse_age)
        annuitant = annuitant._replace(spouse_age=basis.spouse(sex, age)[1])
        elections.append(((1 - lump_sum) * joint, annuitant))
    if certain:
        option = tier.plan["certain_and_life"]
        elections.append(((1 - lump_sum) * certain, convert(option, certain_years=option["years"])))
    return elections
