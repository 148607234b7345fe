"""A literal reading of the manual: one member at a time, every value summed forward.

The model is far too slow to use, and shares no code and no shortcut with the engine. Start at
`projection.project`. `plans.py` draws the plans, and `comparison.py` runs the engine on them.

A comment that starts with "Convention" states a rule that was learned from the engine rather than
from the manual, so that only its arithmetic is checked independently. Throughout, `year` counts
plan years from the valuation date, and a decrement rate is a probability.
"""
