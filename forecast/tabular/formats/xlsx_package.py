"""Looks inside an xlsx file, so that one which would exhaust memory is refused unopened."""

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
from forecast.core.limits import LARGEST_WORKBOOK, MOST_SHEET_CELLS, in_mebibytes
from forecast.tabular.cells import refuse_size

_CHUNK = 2**22
_LARGEST_TREE = 2**26  # bytes of the parts that are parsed whole
_BOOK, _STYLES, _STRINGS = "xl/workbook.xml", "xl/styles.xml", "xl/sharedstrings.xml"
_FILLED_CELL = r"""<(?:\w+:)?c\s[^>]*?\br=["'][A-Za-z]+[0-9]+["'](?:[^>]*[^/>])?>"""
_PLACE = r"""\br=["'](?<column>[A-Za-z]+)(?<row>[0-9]+)"""
_UNWORKED = (
    r"""<c r="([A-Z]+[0-9]+)"(?: s="[0-9]+")?(?: t="n")?><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>"""
)


class Survey(NamedTuple):
    """Cells, by their places such as "B7"."""

    unworked: list[str]  # formulas that were saved with no value
    in_percent: list[str]


class Package:
    def __init__(self, content: bytes, label: str) -> None:
        self._label = label
        with self._refusing_damage():
            self._archive = zipfile.ZipFile(io.BytesIO(content))
            self._parts = {part.filename.lower(): part for part in self._archive.infolist()}
            self._refuse_other_kinds()
            book = self._tree(_BOOK)
            links = {
                link.get("Id"): link.get("Target", "").lower().removeprefix("/").removeprefix("xl/")
                for link in self._tree("xl/_rels/workbook.xml.rels")
            }
            self._sheets = {
                sheet.get("name"): f"xl/{links[link]}"
                for sheet in book.iterfind(".//{*}sheet")
                for key, link in sheet.items()
                if key.endswith("}id")
            }
            self._percent_styles = self._styles_in_percent()
            if _STRINGS in self._parts:
                sum(map(len, self._chunks(_STRINGS)))
        flags = (one.get("date1904") for one in book.iterfind("{*}workbookPr"))
        self.counts_from_1904 = any(flag in ("1", "true") for flag in flags)

    def survey(self, sheet: str, label: str) -> Survey:
        """Refuse a sheet that reaches too far, and find what fastexcel does not tell."""
        rows = columns = 0
        survey, styles = Survey([], []), "|".join(self._percent_styles)
        in_percent = f'<c r="([A-Z]+[0-9]+)"(?: t="n")? s="(?:{styles})"(?: t="n")?><[fv]'
        with self._refusing_damage():
            for chunk in self._chunks(self._sheets[sheet]):
                text = pl.Series([chunk.decode(errors="ignore")])
                places = text.str.extract_all(_FILLED_CELL)[0].str.extract_groups(_PLACE).struct
                letters = places.field("column").str.to_uppercase().str.head(4).unique()
                columns = max([columns, *(column_number(one) + 1 for one in letters)])
                rows = places.field("row").str.head(12).cast(int).to_numpy().max(initial=rows)
                refuse_size(label, int(rows), columns, MOST_SHEET_CELLS)
                for found, pattern in zip(survey, (_UNWORKED, in_percent), strict=True):
                    found.extend(text.str.extract_all(pattern)[0].str.extract(pattern))
        return survey

    def _styles_in_percent(self) -> list[str]:
        if _STYLES not in self._parts:
            return []
        styles = self._tree(_STYLES)
        formats = {"9", "10"} | {
            one.get("numFmtId")
            for one in styles.iterfind("{*}numFmts/*")
            if "%" in re.sub(r'"[^"]*"|[\\_*].', "", one.get("formatCode", ""))
        }
        cells = enumerate(styles.iterfind("{*}cellXfs/*"))
        return [str(number) for number, style in cells if style.get("numFmtId") in formats]

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (
            *(zipfile.BadZipFile, zlib.error, ElementTree.ParseError),
            *(LookupError, ValueError, EOFError, OSError, RuntimeError),
        ):
            raise damaged(self._label) from None

    def _refuse_other_kinds(self) -> None:
        if _BOOK not in self._parts:
            raise InputError(
                f"{self._label}: this is a zip archive, or a kind of workbook that cannot be read. "
                "Open it, and save the table as xlsx or CSV."
            )
        if sum(part.file_size for part in self._archive.infolist()) > LARGEST_WORKBOOK:
            raise InputError(
                f"{self._label}: unpacked, it is larger than the limit of "
                f"{in_mebibytes(LARGEST_WORKBOOK)}. Save the sheet as CSV."
            )

    def _tree(self, name: str) -> ElementTree.Element:
        if self._parts[name].file_size > _LARGEST_TREE:
            raise damaged(self._label)
        return ElementTree.fromstring(b"".join(self._chunks(name)))

    def _chunks(self, name: str) -> Iterator[bytes]:
        """Cut between rows. Reading to the end also shows that the stated size is true."""
        with self._archive.open(self._parts[name]) as part:
            rest = b""
            while chunk := part.read(_CHUNK):
                # Entities can only be declared in a DOCTYPE, which no spreadsheet writes.
                if re.search(b"<\0?!\0?D\0?O\0?C", text := rest + chunk):
                    raise InputError(f"{self._label}: it has an XML DOCTYPE. Save it again.")
                end = text.rfind(b"row>") + 4
                end = end if len(text) - end < _CHUNK else len(text)
                yield text[:end]
                rest = text[end:]
            yield rest


def damaged(label: str) -> InputError:
    return InputError(
        f"{label}: this workbook is damaged, or has a password. Open it, and save a copy with no "
        "password."
    )
