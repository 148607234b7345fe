"""Writes small workbooks. A sheet is a list of rows."""

import zipfile
from datetime import date

import xlsxwriter
import xlwt


def xlsx(path, hidden=(), options=None, **sheets):
    """Write an xlsx file. A cell may be an error such as "#N/A", or (value, number format)."""
    with xlsxwriter.Workbook(path, {"default_date_format": "d/m/yy", **(options or {})}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if isinstance(cell, str) and cell.startswith("#"):
                        sheet.write_formula(number, column, "=NA()", None, cell)
                    elif isinstance(cell, tuple):  # with its number format
                        sheet.write(
                            number, column, cell[0], book.add_format({"num_format": cell[1]})
                        )
                    else:
                        sheet.write(number, column, cell)
            if name in hidden:
                sheet.hide()
    return path


def xls(path, **sheets):
    """Write an xls file, and return its path."""
    book, day = xlwt.Workbook(), xlwt.easyxf(num_format_str="D-MMM-YY")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(number, column, cell, *[day] * isinstance(cell, date))
    book.save(path)
    return path


def edit_part(path, part, change):
    """Apply `change` to one XML part of an xlsx file, in place, and return its path."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[part] = change(parts[part])
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path
