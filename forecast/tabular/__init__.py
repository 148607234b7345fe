"""The spreadsheet reader: CSV, Excel, Parquet, Arrow and data frames to checked, typed tables.

A caller describes a kind of table with a `Vocabulary` (`vocabulary`), locates one with a `Source`
(`source`), and calls `read_sheet` (`reader`) to get a `Sheet` (`sheet`). The steps are:

1. Read the raw cells: `formats/`, `cells`.
2. Find the table, its header and any grid's axes: `layout/`, `headings`, `unit_words`, `header`.
3. Parse each column and convert its units, giving a `Table`: `columns`, `units`, `table`, with the
   cell parsers `texts`, `numbers`, `dates`, `periods` and `bands`. `rate_ranges` checks rates.
4. Drop the non-data rows, and reconcile totals: `non_data_rows`, `totals`.
5. Write the import log: `import_log`.
6. Unpivot a wide table: `layout/wide`.

Columns, synonyms and codes come from the caller. The layout heuristics also treat some standard
names specially if the vocabulary has them, such as `age`, `service`, `year`, `sex`, `id` and
`count`. docs/reading.md has the rules as users see them.
"""
