"""Presents results: in the terminal, as data files, as an HTML report and as a workbook."""
