"""Actuarial gain and loss by source: between two valuations, and by year within a forecast.

Both analyses project the members as assumed, and then replace the expected group with the actual
one, a source at a time. docs/gains.md gives the order. The *prior* valuation is the earlier one,
and the *current* valuation the later; public arguments and columns call them `old` and `new`.

Entry points
------------
gains                `forecast.gains`, between two valuations
result               `Gains`, and the roll-forward of the unfunded liability (UAAL)
yearly               the gains by year within a forecast
sources              the names of the sources

The two valuations
------------------
arguments            resolves paths, scenarios, results and `--set` overrides
valuations           values the plan on each date
bases                the prior plan and assumptions, carried to the current date
measure              the liability on the funding method's measure, by member
member_arrays        selects, weights and adjusts the engine's arrays of members

Expected experience
-------------------
expected_decrements  projects members, keeping each decrement separate
expected             applies that to the prior census
probabilities        each member's decrement probabilities and expected payments

Actual experience
-----------------
matching             matches the two censuses by id
movements            each member's change of status, and the source that it belongs to
records              changes in the records of continuing members

Gains
-----
subgroups            the subgroups that each source adds to the expected group, or removes
by_member            demographic, pay and COLA gains, by member
fund                 cash flows with interest, and the investment gain
basis_changes        changes of plan, assumptions and method
by_source            all sources together, against an independent total
successive_rates     each source's effect on the contribution rate

Output
------
tables               gains by member, the status reconciliation, and actual-to-expected ratios
exceptions           records that need review
warnings             warnings and notes
"""
