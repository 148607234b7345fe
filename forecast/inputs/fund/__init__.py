"""Reads the fund's data.

cash_flows.py         an external yearly projection, used in place of a census
returns.py            historical or simulated returns and inflation
correlations.py       the correlations of an asset mix
bonds.py              the bonds that a cash flow match can buy
ledger.py             the transactions between two valuations, for gain and loss
yearly_tables.py      the headings and checks that the tables by year share
lookalikes.py         warnings of one figure taken for another, as a dirty price for a clean one
stored_valuation.py   the format of valuation.json, with its reader and writer
"""
