"""Reads and validates the census and the new entrants.

The census:

    reader.py             the entry point, `read_census`
    columns.py            the columns, their synonyms, and which of them a scenario requires
    files.py              combines several files or worksheets
    grids.py              a census printed as age and service grids
    age_and_service.py    age and service, from numbers or dates
    dates.py              the date arithmetic behind them
    amounts.py            counts, pay, benefits, accounts and forms of payment
    sexes.py              sex, and the assumed mix where it is not given
    bands.py              grouped data: reads and validates bands of age and service
    spreading.py          the method that spreads a band over whole years
    tiers.py              assigns members to tiers

New entrants:

    entrants.py           reads a table of them
    recent_hires.py       models them on the census, when there is no table
    entrant_profiles.py   the operations that both share

Data checks:

    data_checks.py        implausible values, and conflicts with the plan
    mortality_ages.py     members who are younger than a mortality table's first age
"""
