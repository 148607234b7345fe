"""Stage two: contributions and the fund, from a projection, a funding policy and returns.

It never sees a member. Whatever depends on returns has a first axis for trials, so one forecast
and many paths of returns take the same code.
"""
