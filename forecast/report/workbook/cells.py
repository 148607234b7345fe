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
    def __init__(self, workbook: Any) -> None:
        self.workbook, self._formats = workbook, dict[tuple[str, str], Any]()

    def sheet(self, name: str) -> Any:
        sheet = self.workbook.add_worksheet(name)
        sheet.set_footer("&L&A&RPage &P of &N")
        return sheet

    def format(self, look: str, number_format: str = "General") -> Any:
        if (look, number_format) not in self._formats:
            keys = LOOKS[look] | {"num_format": number_format}
            self._formats[look, number_format] = self.workbook.add_format(keys)
        return self._formats[look, number_format]

    def write(
        self, sheet: Any, at: tuple[int, int], value: object, look: str, style: str = "General"
    ) -> None:
        """XlsxWriter's own `write` would make a formula or a link of some text."""
        if isinstance(value, Figure) and value.value is not None:
            style, value = number_format(value.style, value.unit), value.value
        if isinstance(value, str):
            sheet.write_string(*at, _as_text(value), self.format(look))
        elif isinstance(value, bool):
            sheet.write_boolean(*at, value, self.format(look))
        elif isinstance(value, date):
            sheet.write_datetime(*at, value, self.format(look, "yyyy-mm-dd"))
        elif isinstance(value, int | float) and math.isfinite(value):
            sheet.write_number(*at, value, self.format(look, style))


def _as_text(text: str) -> str:
    """XlsxWriter would copy text between <r> and </r> into the file as markup."""
    return printable(text) + " " * text.startswith("<r>")


def number_format(style: str, unit: str = "") -> str:
    """Excel's for one of Python's, such as #,##0.00 for ',.2f'."""
    found = re.fullmatch(r"(,?)\.(\d)([f%])", style)
    if not found:
        return "General"
    comma, digits, kind = found.groups()
    number = ("#,##0" if comma else "0") + f".{'0' * int(digits)}".rstrip(".") + kind.strip("f")
    return f'{number}" {unit}"' if unit else number
