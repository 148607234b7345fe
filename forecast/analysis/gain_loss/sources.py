"""The sources of gain and loss, as they are named in the output tables."""

from typing import Final

INVESTMENT: Final = "investment"
EXPENSES: Final = "expenses"
PAY: Final = "pay"
TERMINATIONS: Final = "terminations"
RETIREMENTS: Final = "retirements"
DISABILITIES: Final = "disabilities"
ACTIVE_DEATHS: Final = "active_deaths"
INACTIVE_DEATHS: Final = "inactive_deaths"
BENEFIT_PAYMENTS: Final = "benefit_payments"
COLA: Final = "cola"
NEW_ENTRANTS: Final = "new_entrants"
UNKNOWN_EXITS: Final = "unknown_exits"
DATA_CHANGES: Final = "data_changes"
PLAN_CHANGES: Final = "plan_changes"
ASSUMPTION_CHANGES: Final = "assumption_changes"
METHOD_CHANGES: Final = "method_changes"
ASSET_METHOD_CHANGES: Final = "asset_method_changes"
UNEXPLAINED: Final = "unexplained"
TOTAL: Final = "total"

ACTIVE_DECREMENTS: Final = (TERMINATIONS, RETIREMENTS, DISABILITIES, ACTIVE_DEATHS)
"""The decrements from active service, in the order of `Decrement`."""
MEMBER_SOURCES: Final = (
    *(PAY, *ACTIVE_DECREMENTS, INACTIVE_DEATHS, BENEFIT_PAYMENTS, COLA),
    *(NEW_ENTRANTS, UNKNOWN_EXITS, DATA_CHANGES),
)
"""The sources that are allocated to individual members."""
SOURCES: Final = (
    *(INVESTMENT, EXPENSES, *MEMBER_SOURCES),
    *(PLAN_CHANGES, ASSUMPTION_CHANGES, METHOD_CHANGES, ASSET_METHOD_CHANGES),
)
"""All sources in the order of reporting, which is not the order of measurement."""
CODE: Final = {source: code for code, source in enumerate(MEMBER_SOURCES)}
"""Each member source's index in arrays that are by source."""
