"""Reads a scenario's data files into validated frames and dense rate arrays.

members.py          the entry point: the census, entrants and rates of every tier
basis.py            the rates of one tier's plan, assumptions and experience
inflation.py        the effect of inflation on COLAs and pay
common_columns.py   the columns and code spellings that several kinds of table share
cache.py            the in-process cache of inputs whose files are unchanged
rates/              decrement rates, mortality, salary scales and economic rates
census/             the census and new entrants
fund/               cash flows, returns, bonds, the ledger and valuation.json

`forecast.tabular` parses the spreadsheets themselves. This package gives their columns meaning.
"""
