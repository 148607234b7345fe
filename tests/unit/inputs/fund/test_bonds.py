"""Lists of bonds: ex-dividend quotes, clean and full prices, and terms."""

from datetime import date

import pytest

import forecast
from tests.support.fund_reading import FundFiles
from tests.support.helpers import assert_close

# On 2026-01-01, 4 of the 184 days of a coupon of 3 remain.
BOND, REBATE, ACCRUED = "6%,2026-07-05", 3 * 4 / 184, 3 * 180 / 184


@pytest.mark.parametrize(
    ("columns", "cells", "price", "received"),
    [
        ("Clean Price,Dirty Price", "101,100.93", 100.93, 1.03),
        ("Clean Price,Dirty Price", "101,103.93", 103.93, 1.06),
        ("Price,Accrued Interest", "101,-0.065", 101 - REBATE, 1.03),
        ("Dirty Price,Accrued Interest", "100.93,(0.065)", 100.93, 1.03),
        ("Dirty Price,Accrued Interest", "103.93,2.93", 103.93, 1.06),
        ("Price,Ex-dividend Date", "101,2025-12-22", 101 - REBATE, 1.03),
        ("Price,Ex-dividend Date", "101,2026-01-02", 101 + ACCRUED, 1.06),
        ("Price,Ex-dividend Date", "101,2025-06-26", 101 + ACCRUED, 1.06),
        ("Price,Ex Div", "101,Y", 101 - REBATE, 1.03),
        ("Dirty Price,Ex-dividend?", "103.93,No", 103.93, 1.06),
        ("Price", "101", 101 + ACCRUED, 1.06),
    ],
)
def test_the_coupon_of_an_ex_dividend_bond_goes_to_the_seller(
    small, columns, cells, price, received
):
    files = FundFiles(small)
    (bond,) = files.bonds(f"Coupon,Maturity,{columns}\n{BOND},{cells}")
    assert_close(
        [bond.price, sum(paid for _, paid in bond.payments(files.today))], [price, received]
    )
    assert not files.warnings


@pytest.mark.parametrize(
    ("text", "settings", "words"),
    [
        (f"Coupon,Maturity,Dirty Price\n{BOND},101", {}, "If the bond is ex-dividend"),
        (f"Coupon,Maturity,Price,Ex Div\n{BOND},101,2025-12-22", {}, "is not Y or N"),
        ("Coupon,Maturity,Price,Dirty Price\n6%,2027-04-01,101,101", {}, "comes to 1.52"),
        ("Coupon,Maturity,Price\n0.125,2027-04-01,96", {}, 'units.coupon = "percent"'),
        ("Dirty prices\nCoupon,Maturity,Price\n6%,2027-04-01,101", {}, "`full_price`"),
        (
            "Yield,Maturity,Price\n4%,2027-04-01,101",
            {"columns": {"coupon": "A"}},
            "paid as coupons",
        ),
    ],
)
def test_a_doubtful_quote_gets_a_warning(small, text, settings, words):
    files = FundFiles(small)
    files.bonds(text, **settings)
    assert words in files.warnings


def test_swapped_prices_are_refused(small):
    with pytest.raises(forecast.InputError, match="not swapped"):
        FundFiles(small).bonds("Coupon,Maturity,Price,Dirty Price\n6%,2027-04-01,102.52,101")


@pytest.mark.parametrize("heading", ["Maturity", "Tenor"])
def test_terms_can_be_tenors(small, heading):
    bonds = FundFiles(small).bonds(f"{heading},Coupon,Price\n6M,0,98\n2 Yr,4%,100")
    assert [bond.maturity for bond in bonds] == [date(2026, 7, 1), date(2028, 1, 1)]


def test_yields_are_not_said_to_be_prices_of_one(small):
    with pytest.raises(forecast.InputError, match="not a yield") as caught:
        FundFiles(small).bonds("Term,Coupon,Price\n1,4%,1.5\n2,4%,4.2")
    assert "units" not in str(caught.value)


@pytest.mark.parametrize("kind", ["Index-linked", "TIPS", "Floating rate note", "Conventional"])
def test_a_bond_whose_payments_vary_gets_a_warning(small, kind):
    files = FundFiles(small)
    files.bonds(f"Type,Coupon,Term,Price\nConventional,4%,1,100\n{kind},1%,1,99")
    assert ("row 3: this bond seems to be index-linked" in files.warnings) == (kind[0] != "C")
