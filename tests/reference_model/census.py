"""Census rows as the model's members, with what is blank filled in (docs/data.md)."""

import math

from tests.reference_model.accrual import run_back
from tests.reference_model.assumptions import Economy
from tests.reference_model.benefits import convert_balance, equivalent_value, refundable_account
from tests.reference_model.members import Active, Annuitant, Deferred, LumpSum
from tests.reference_model.optional_forms import elect_forms


def drop_unread_pay(census, tiers):
    """Return the census without the prior pay that is never read."""
    # Convention: prior pay is read only as far back as the longest final average of any tier that
    # is not frozen, and at least one year. An estimated account ignores any that is earlier.
    years = max(1 if t.accrual.is_frozen else t.plan.get("average_years", 1) for t in tiers)

    def is_read(column):
        return not column.startswith("prior_pay_") or int(column.rpartition("_")[2]) <= years

    return [{column: row[column] for column in row if is_read(column)} for row in census]


def split_row(tier, row):
    """Return (share of the row's lives, member) for each way in which a row starts the forecast."""
    member = read_member(tier, row)
    if isinstance(member, Deferred) and member.age >= member.start_age:
        # Convention: a pension that is already due takes its form before the first valuation, at
        # the assumed take-up. Those who take a lump sum are in no headcount.
        return elect_forms(tier, member, 0, tier.assumed)
    return [(1.0, member)]


def read_member(tier, row):
    """Return the member of a row, or a lump sum for a deferred member whose refund is due."""
    row = {column: value for column, value in row.items() if value is not None}
    readers = {"active": _read_active, "deferred": _read_deferred}
    return readers.get(row["status"], _read_annuitant)(tier, row)


def _read_active(tier, row):
    member = Active(row["sex"], row["age"], row["service"], row.get("pay", 0.0))
    history, earlier, economy = [], member, Economy()
    for back in range(1, max(tier.plan.get("average_years", 1), int(member.service) + 1) + 1):
        earlier, economy = run_back(earlier, economy, tier.assumed)
        earlier = earlier._replace(pay=row.get(f"prior_pay_{back}", earlier.pay))
        history.append((earlier, economy))
    account = row.get("account", _estimate_account(tier.accrual, member.service, history))
    return member._replace(
        benefit=row.get("benefit", 0.0),
        past_pay=tuple(tier.accrual.capped_pay(past.pay, economy) for past, economy in history),
        balance=row.get("balance", 0.0) if tier.accrual.is_cash_balance else 0.0,
        account=account if tier.accrual.contributions else 0.0,
    )


def _estimate_account(accrual, service, history):
    """Return the account that past pay would have built up. `history` has the latest year first."""
    account = 0.0
    for past, economy in reversed(history[: math.ceil(service)]):
        interest = accrual.account_interest(economy.year)
        # Convention: a fraction of a year is the earliest, and pays that share of its contribution.
        worked = min(1.0, past.service + 1)
        account *= 1 + interest
        account += worked * accrual.contribution(past, economy) * (1 + interest / 2)
    return account


def _read_deferred(tier, row):
    sex, age, pension = row["sex"], row["age"], row.get("benefit", 0.0)
    start_age = max(age, tier.eligibility.deferred_age(row.get("service", 0.0)))
    if tier.accrual.is_cash_balance and "balance" in row:
        pension = convert_balance(tier, row["balance"], sex, age, start_age, 0)
    deferred = Deferred(sex, age, start_age, pension)
    refund = refundable_account(tier, row.get("account", 0.0))
    # Convention: here a refund is compared with the pension's value, never with a cash balance.
    has_choice = "refund_take_up" not in tier.assumed.keys or not pension
    if has_choice and refund > equivalent_value(tier, deferred, 0):
        return LumpSum(refund, is_refund_due=True)
    return deferred


def _read_annuitant(tier, row):
    status, sex, age, pension = row["status"], row["sex"], row["age"], row["benefit"]
    annuitant = Annuitant(status, sex, age, pension, row.get("original_benefit", pension))
    if "certain_years" in row:
        # A survivor with a guarantee is a beneficiary, who is paid for those years alone.
        alive = float(status != "survivor")
        return annuitant._replace(certain_years=row["certain_years"], alive=alive)
    if "survivor_share" in row:
        spouse_age = row.get("spouse_age") or tier.assumed.spouse(sex, age)[1]
        return annuitant._replace(survivor_share=row["survivor_share"], spouse_age=spouse_age)
    return annuitant
