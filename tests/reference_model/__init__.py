"""The manual read word for word: one member at a time, every value summed forward.

The model is far too slow to use, and shares no code and no shortcut with the engine. A comment
that starts with "Convention" states a rule of the engine that the manual does not settle.
Throughout, `year` counts plan years from the valuation date, and a rate is a probability.
"""
