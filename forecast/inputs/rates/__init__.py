"""Reads rate tables: decrements, mortality improvement, salary scales and economic rates.

Every decrement rate (mortality, termination, disability and retirement) is read by `RateReader`, in
reader.py. It takes a rate through these files, in order:

    components.py     splits the rate, as the scenario gives it, into tables by sex and status
    sources.py        resolves each table's number, name, SOA id or path, and reads it with
      user_tables.py    for a user's spreadsheet or data frame, or
      xtbml.py          for a table that the Society of Actuaries publishes
    table_rows.py     expands bands, and rows for both sexes
    grids.py          lays a table's rows on a dense grid, and fills its gaps
    plausibility.py   refuses or warns of a table whose level or slope makes no sense
      axis_checks.py    or whose ages or service do not
    improvement.py    reads the mortality improvement scale, if there is one
    notes.py          describes to the user how the rate was read
    adjustments.py    applies setbacks, multipliers, improvement, floors and blending

curve_layout.py finds the curves in a publisher's file, curve_dates.py chooses the valuation date's,
and spot_curve.py converts it to forward rates. lookups.py samples the rates for `check`, and
table_search.py holds `forecast.tables`.
"""
