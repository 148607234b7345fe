"""Reads the fund's data: cash flows, returns, bonds, the ledger and a stored valuation."""
