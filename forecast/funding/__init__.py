"""Stage two: contributions and the fund, from a projection, a funding policy and returns.

This stage reads no member records. Arrays that depend on returns have a first axis for trials, so
one forecast and a simulation of many paths run the same code.

`methods/` has the funding methods, `amortization.py` the amortization bases and payments,
`smoothing.py` the actuarial value of assets, and `fund.py` one year's cash flows. `roll.py` runs
them year by year.
"""
