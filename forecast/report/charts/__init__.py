"""The charts of each kind of result, for the HTML report, a notebook or the workbook."""
