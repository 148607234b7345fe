"""Inspection of an xlsx archive, to refuse one that would exhaust memory before it is loaded."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple
from xml.etree import ElementTree

import polars as pl

from forecast.core.cell_ranges import column_number
from forecast.core.errors import InputError
from forecast.core.limits import MAX_SHEET_CELLS, MAX_WORKBOOK_BYTES, format_mebibytes
from forecast.tabular.cells import check_size

_CHUNK_BYTES = 2**22
_MAX_TREE_BYTES = 2**26  # for the parts that are parsed whole
_BOOK, _STYLES, _STRINGS = "xl/workbook.xml", "xl/styles.xml", "xl/sharedstrings.xml"
_FILLED_CELL = r"""<(?:\w+:)?c\s[^>]*?\br=["'][A-Za-z]+[0-9]+["'](?:[^>]*[^/>])?>"""
_CELL_REFERENCE = r"""\br=["'](?<column>[A-Za-z]+)(?<row>[0-9]+)"""
_UNCALCULATED = (
    r"""<c r="([A-Z]+[0-9]+)"(?: s="[0-9]+")?(?: t="n")?><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>"""
)


class SheetScan(NamedTuple):
    """The cells that need special handling, by references such as "B7"."""

    uncalculated: list[str]  # formulas that were saved with no value
    percent_formatted: list[str]


class XlsxPackage:
    """The zip archive of an xlsx file, checked for size and damage."""

    def __init__(self, content: bytes, label: str) -> None:
        self._label = label
        with self._translate_errors():
            self._archive = zipfile.ZipFile(io.BytesIO(content))
            self._parts = {part.filename.lower(): part for part in self._archive.infolist()}
            self._check_archive()
            book = self._parse_part(_BOOK)
            links = {
                link.get("Id"): link.get("Target", "").lower().removeprefix("/").removeprefix("xl/")
                for link in self._parse_part("xl/_rels/workbook.xml.rels")
            }
            self._sheets = {
                sheet.get("name"): f"xl/{links[link]}"
                for sheet in book.iterfind(".//{*}sheet")
                for key, link in sheet.items()
                if key.endswith("}id")
            }
            self._percent_styles = self._find_percent_styles()
            if _STRINGS in self._parts:
                sum(map(len, self._iterate_chunks(_STRINGS)))
        flags = (element.get("date1904") for element in book.iterfind("{*}workbookPr"))
        self.uses_1904_dates = any(flag in ("1", "true") for flag in flags)

    def scan(self, sheet: str, label: str) -> SheetScan:
        """Check a worksheet's size, and find the cell properties that fastexcel does not report."""
        rows = columns = 0
        scan, styles = SheetScan([], []), "|".join(self._percent_styles)
        percent_formatted = f'<c r="([A-Z]+[0-9]+)"(?: t="n")? s="(?:{styles})"(?: t="n")?><[fv]'
        with self._translate_errors():
            for chunk in self._iterate_chunks(self._sheets[sheet]):
                text = pl.Series([chunk.decode(errors="ignore")])
                references = (
                    text.str.extract_all(_FILLED_CELL)[0].str.extract_groups(_CELL_REFERENCE).struct
                )
                letters = references.field("column").str.to_uppercase().str.head(4).unique()
                columns = max([columns, *(column_number(letter) + 1 for letter in letters)])
                rows = references.field("row").str.head(12).cast(int).to_numpy().max(initial=rows)
                check_size(label, int(rows), columns, MAX_SHEET_CELLS)
                for found, pattern in zip(scan, (_UNCALCULATED, percent_formatted), strict=True):
                    found.extend(text.str.extract_all(pattern)[0].str.extract(pattern))
        return scan

    def _find_percent_styles(self) -> list[str]:
        """Return the indices of the cell styles whose number format is a percentage."""
        if _STYLES not in self._parts:
            return []
        styles = self._parse_part(_STYLES)
        formats = {"9", "10"} | {
            element.get("numFmtId")
            for element in styles.iterfind("{*}numFmts/*")
            if "%" in re.sub(r'"[^"]*"|[\\_*].', "", element.get("formatCode", ""))
        }
        cells = enumerate(styles.iterfind("{*}cellXfs/*"))
        return [str(number) for number, style in cells if style.get("numFmtId") in formats]

    @contextmanager
    def _translate_errors(self) -> Iterator[None]:
        """Turn zip and XML errors into an InputError about a damaged file."""
        try:
            yield
        except InputError:
            raise
        except (
            *(zipfile.BadZipFile, zlib.error, ElementTree.ParseError),
            *(LookupError, ValueError, EOFError, OSError, RuntimeError),
        ):
            raise build_damaged_error(self._label) from None

    def _check_archive(self) -> None:
        """Raise InputError if the archive is not an xlsx workbook, or is too large unpacked."""
        if _BOOK not in self._parts:
            raise InputError(
                f"{self._label}: this is a zip archive, or a kind of workbook that cannot be read. "
                "Open it, and save the table as xlsx or CSV."
            )
        if sum(part.file_size for part in self._archive.infolist()) > MAX_WORKBOOK_BYTES:
            raise InputError(
                f"{self._label}: unpacked, it is larger than the limit of "
                f"{format_mebibytes(MAX_WORKBOOK_BYTES)}. Save the sheet as CSV."
            )

    def _parse_part(self, name: str) -> ElementTree.Element:
        if self._parts[name].file_size > _MAX_TREE_BYTES:
            raise build_damaged_error(self._label)
        return ElementTree.fromstring(b"".join(self._iterate_chunks(name)))

    def _iterate_chunks(self, name: str) -> Iterator[bytes]:
        """Yield a part in chunks cut between rows. Reading to the end verifies its stated size."""
        with self._archive.open(self._parts[name]) as part:
            rest = b""
            while chunk := part.read(_CHUNK_BYTES):
                # Entities can only be declared in a DOCTYPE, which no spreadsheet writes.
                if re.search(b"<\0?!\0?D\0?O\0?C", text := rest + chunk):
                    raise InputError(f"{self._label}: it has an XML DOCTYPE. Save it again.")
                end = text.rfind(b"row>") + 4
                end = end if len(text) - end < _CHUNK_BYTES else len(text)
                yield text[:end]
                rest = text[end:]
            yield rest


def build_damaged_error(label: str) -> InputError:
    """Build the error for a workbook that is damaged or password-protected."""
    return InputError(
        f"{label}: this workbook is damaged, or has a password. Open it, and save a copy with no "
        "password."
    )
