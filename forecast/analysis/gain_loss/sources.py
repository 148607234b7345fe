"""The sources of gain, under their public names."""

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

EXITS: Final = (TERMINATIONS, RETIREMENTS, DISABILITIES, ACTIVE_DEATHS)
"""The ways out of active service."""
OF_MEMBERS: Final = (
    *(PAY, *EXITS, INACTIVE_DEATHS, BENEFIT_PAYMENTS, COLA),
    *(NEW_ENTRANTS, UNKNOWN_EXITS, DATA_CHANGES),
)
SOURCES: Final = (
    *(INVESTMENT, EXPENSES, *OF_MEMBERS),
    *(PLAN_CHANGES, ASSUMPTION_CHANGES, METHOD_CHANGES, ASSET_METHOD_CHANGES),
)
"""As they are listed, which is not the order in which they are taken."""
CODE: Final = {source: code for code, source in enumerate(OF_MEMBERS)}
