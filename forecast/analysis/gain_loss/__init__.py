"""Gain and loss by source: between two real valuations, and inside a forecast.

Both follow the members twice, as assumed and as it happened, and then go from the one group to the
other a cause at a time. docs/gains.md gives the order.
"""
