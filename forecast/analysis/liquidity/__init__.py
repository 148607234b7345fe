"""Liquidity analysis: the fund's cash needs, how they are met, and how much can be illiquid.

A *case* is the expected forecast or one stress test. docs/liquidity.md defines the measures.

Entry points
------------
planning           `forecast.liquidity`, which runs every case
result             `Liquidity`

Inputs
------
inputs             reads and checks [liquidity] and [portfolio]
stresses           the built-in and user-defined stress tests
mix                the asset mix, and the allocation of the fund's return to its classes
pacing             capital calls and distributions of private funds

One case
--------
stress_projection  projects the members and the fund
holdings           rolls the asset classes forward, with purchases and sales
months             spreads each year's cash flows over its months; the cash buffer
measures           liquid assets, forced sales and the liquidity coverage ratio
capacity           the largest illiquid share that the fund can hold
cases              puts those together, and finds the headline measures

Once for all cases
------------------
duration           the duration of the current members' benefits
matching           the cash flow matching portfolio

Output
------
tables             the output tables
warnings           warnings and notes
"""
