"""The text and tables of each kind of result, for the terminal, the report or the workbook."""
