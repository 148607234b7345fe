"""Writes cells: text always as text, and numbers as numbers with a format."""

import math
import re
from datetime import date
from typing import Any, Final

from forecast.core.errors import printable
from forecast.report.figures import Figure

LOOKS: Final[dict[str, dict[str, object]]] = {
    "plain": {},
    "title": {"bold": True, "font_size": 16},
    "section": {"bold": True, "font_size": 12, "font_color": "#0072B2"},
    "prose": {"text_wrap": True, "valign": "top"},
    "quiet": {"text_wrap": True, "valign": "top", "font_color": "#555E68"},
    "warning": {"text_wrap": True, "valign": "top", "bg_color": "#FFF7E6"},
    "figure": {"align": "right", "valign": "top"},
    "value": {"align": "left", "text_wrap": True, "valign": "top"},
    "heading": {"bold": True, "text_wrap": True, "bottom": 1, "bg_color": "#F1F5F9"},
    "figure heading": {
        **{"bold": True, "text_wrap": True, "bottom": 1, "bg_color": "#F1F5F9"},
        "align": "right",
    },
}


class Book:
    """An XlsxWriter workbook, with a cache of its cell formats."""

    def __init__(self, workbook: Any) -> None:
        self.workbook, self._formats = workbook, dict[tuple[str, str], Any]()

    def add_sheet(self, name: str) -> Any:
        """Add a worksheet with the standard footer."""
        sheet = self.workbook.add_worksheet(name)
        sheet.set_footer("&L&A&RPage &P of &N")
        return sheet

    def get_format(self, look: str, number_format: str = "General") -> Any:
        """Return the cell format for one of `LOOKS` and an Excel number format."""
        if (look, number_format) not in self._formats:
            keys = LOOKS[look] | {"num_format": number_format}
            self._formats[look, number_format] = self.workbook.add_format(keys)
        return self._formats[look, number_format]

    def write(
        self,
        sheet: Any,
        position: tuple[int, int],
        value: object,
        look: str,
        style: str = "General",
    ) -> None:
        """Write a value by its type, and leave the cell empty for a missing number.

        XlsxWriter's own `write` would turn some text into a formula or a link.
        """
        if isinstance(value, Figure) and value.value is not None:
            style, value = _convert_format(value.style, value.unit), value.value
        if isinstance(value, str):
            sheet.write_string(*position, _escape(value), self.get_format(look))
        elif isinstance(value, bool):
            sheet.write_boolean(*position, value, self.get_format(look))
        elif isinstance(value, date):
            sheet.write_datetime(*position, value, self.get_format(look, "yyyy-mm-dd"))
        elif isinstance(value, int | float) and math.isfinite(value):
            sheet.write_number(*position, value, self.get_format(look, style))


def _escape(text: str) -> str:
    """Pad text that starts with <r>, which XlsxWriter would copy into the file as markup."""
    return printable(text) + " " * text.startswith("<r>")


def _convert_format(style: str, unit: str = "") -> str:
    """Convert a Python format to Excel's, such as ",.2f" to #,##0.00."""
    found = re.fullmatch(r"(,?)\.(\d)([f%])", style)
    if not found:
        return "General"
    comma, digits, kind = found.groups()
    number = ("#,##0" if comma else "0") + f".{'0' * int(digits)}".rstrip(".") + kind.strip("f")
    return f'{number}" {unit}"' if unit else number
