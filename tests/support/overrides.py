"""Overrides of the small plan that several test files share."""

ACTIVE = "status,age,service,pay\nactive,"

# A year's discount is 0.8, so the two payments of a pension from 65 are then worth 1.8.
INTEREST = {"assumptions__interest": 0.25}
EQUIVALENCE = {"plan__equivalence": {"interest": 0.25}}

FINAL_PAY = {
    "plan__formula": "final_average",
    "plan__amount": None,
    "plan__accrual": 0.02,
    "plan__average_years": 1,
}
CAREER = {"plan__formula": "career_average", "plan__amount": None, "plan__accrual": 0.02}
CASH_BALANCE = EQUIVALENCE | {
    "plan__formula": "cash_balance",
    "plan__amount": None,
    "plan__pay_credit": 0.1,
    "plan__interest_credit": 0.05,
}
RAISES = {"assumptions__pay_increase": 0.1}
VESTED_LEAVER = {"plan__vesting_years": 0, "assumptions__termination": 1.0}


def deferred_annuity(age):
    """Return the present value at `age`, at 25%, of 1 a year from 65."""
    return 1.8 * 0.8 ** (65 - age)


def dying_in_service(rate):
    """Return overrides for this mortality before commencement, and the small plan's after."""
    return {"assumptions__mortality": {"active": rate, "retired": "mortality.csv"}}


def hiring(small, entrants="age,share,pay\n30,1,1000", growth=0.0):
    """Write a new entrant profile, and return the overrides that open the group."""
    return {
        "assumptions__entrants": small.file("entrants.csv", entrants),
        "assumptions__headcount_growth": growth,
        "assumptions__wage_growth": 0.0,
    }
