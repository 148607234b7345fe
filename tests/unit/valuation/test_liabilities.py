"""The five measures for one member, with contributions, refunds and a death benefit.

The member is 63, with a year's service, pay of 1000 and an account of 150. Each year a tenth die,
and get their account and a year's pay; a fifth leave, unless they have reached 65. A year of
service earns a pension of 1000. The account earns 10%, and 105 more from each year's pay.
"""

import pytest

from tests.support.helpers import assert_close
from tests.support.overrides import INTEREST, dying_in_service

PLAN = INTEREST | dying_in_service(0.1)
PLAN |= {
    "plan__amount": 1000,
    "plan__member_contributions": {"rate": 0.1, "interest": 0.1},
    "plan__death": [{"refund_multiple": 1, "pay_multiple": 1}],
    "assumptions__termination": 0.2,
}
MEMBER = "status,age,service,pay,account\nactive,63,1,1000,150"

# The values of 1 a year from 65, for a member who must live until then.
AT_65, AT_64, AT_63 = 1.8, 1.8 * 0.72, 1.8 * 0.72**2


def value(death_at_64, leaving_at_64, death_at_65, pension):
    """At 63, of what each exit pays."""
    first = 0.1 * death_at_64 + 0.2 * leaving_at_64
    return 0.8 * first + 0.64 * 0.7 * (0.1 * death_at_65 + 0.9 * pension * AT_65)


def entry_age_rate(leaving_at_63, leaving_at_64):
    """From hire at 62, with accounts of 105, 220.5 and 347.55."""
    later = value(1220.5, leaving_at_64, 1347.55, 3000)
    return 0.8 * (0.1 * 1105 + 0.2 * leaving_at_63 + 0.7 * later) / (1000 + 560 + 313.6)


BENEFITS = {
    "vested": value(1270, 2000 * AT_64, 1402, 3000),
    "not vested": value(1270, 270, 1402, 3000),
}
ACCRUED = value(165 + 1000 / 2, 1000 * AT_64, 181.5 + 1000 / 3, 1000)
VESTED = {
    "pv_benefits": BENEFITS["vested"],
    "pv_payroll": 1560,
    "liability_accrued": ACCRUED,
    "liability_vested": ACCRUED,
    "liability_termination": 1000 * AT_63,
    "liability_projected_unit": value(1270 / 2, 1000 * AT_64, 1402 / 3, 1000),
    "liability_entry_age": BENEFITS["vested"] - 1560 * entry_age_rate(1000 * AT_63, 2000 * AT_64),
}
NOT_VESTED = {
    "pv_benefits": BENEFITS["not vested"],
    "liability_accrued": value(165 + 1000 / 2, 165, 181.5 + 1000 / 3, 1000),
    "liability_vested": value(165, 165, 181.5, 0),
    "liability_termination": 1000 * AT_63,
    "liability_projected_unit": value(1270 / 2, 270 / 2, 1402 / 3, 1000),
    "liability_entry_age": BENEFITS["not vested"] - 1560 * entry_age_rate(105, 220.5),
}


@pytest.mark.parametrize(("vesting", "expected"), [(1, VESTED), (3, NOT_VESTED)])
def test_the_five_measures(small, vesting, expected):
    table = small.table(MEMBER, **PLAN, plan__vesting_years=vesting)
    assert {name: table[name][0] for name in expected} == pytest.approx(expected, rel=1e-9)
    assert_close(table["gain"], 0, 1e6)
