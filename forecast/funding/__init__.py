"""Stage two: a projection, a policy and returns give contributions and the fund.

It never sees a member. Whatever depends on returns has a first axis for trials, so one forecast
and many paths of returns take the same code.
"""
