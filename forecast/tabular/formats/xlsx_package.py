"""An xlsx archive, inspected before it is loaded, and rewritten if it would exhaust memory."""

import html
import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
import polars as pl

from forecast.core.arrays import Integers
from forecast.core.cell_ranges import column_letters, column_number
from forecast.core.errors import InputError
from forecast.core.limits import MAX_WORKBOOK_BYTES, format_mebibytes
from forecast.tabular.formats.long_text import (
    CUT_LENGTH,
    MAX_WHOLE_LENGTH,
    TextBudget,
    cut_text,
    is_too_much_text,
)
from forecast.tabular.formats.sparse import Extent, Window

_CHUNK_BYTES = 2**22
_MAX_TREE_BYTES = 2**26  # for the parts that are parsed whole
_BOOK, _STYLES, _STRINGS = "xl/workbook.xml", "xl/styles.xml", "xl/sharedstrings.xml"
_FILLED_CELL = r"<(?:\w+:)?c(?:\s[^>]*[^/>]|\s)?>"
_CELL_OR_ROW = r"<(?:\w+:)?(?:c|row)(?:[\s/][^>]*)?>"
_CELL_REFERENCE = r"""\br=["'](?<column>[A-Za-z]*)(?<row>[0-9]+)"""
_SHARED_STRING = r"<(?:\w+:)?si[\s/>]"
_SHARED_CELL = r"""\bt=["']s["'][^>]*>\s*<(?:\w+:)?v>[0-9]+"""
_UNCALCULATED = (
    r"""<c r="([A-Z]+[0-9]+)"(?: s="[0-9]+")?(?: t="n")?><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>"""
)
_MARKUP_BYTES = 40  # of an ordinary cell or shared string
_REFERENCE = re.compile(rb"""(<(?:\w+:)?(?:c|row)\s(?:[^>]*?\s)?r=["'])([A-Za-z]*)([0-9]+)""")
# A shared string, an inline string, or the value of a formula.
_TEXT_START = re.compile(rb"<((?:\w+:)?)(si|is|v)(?:\s[^>/]*)?>")


class SheetScan(NamedTuple):
    """What must be known of a worksheet beforehand. Cells are references such as "B7"."""

    window: Window
    values: int
    text_size: int  # roughly the bytes that loading it takes, or 0 if they are surely few
    has_too_much_text: bool
    uncalculated: list[str]  # formulas that were saved with no value
    percent_formatted: list[str]


class XlsxPackage:
    """The zip archive of an xlsx file, checked for size and damage."""

    def __init__(self, content: bytes, label: str) -> None:
        self._content, self._label = content, label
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
            self._string_sizes = self._measure_shared_strings()
        self.sheet_names = [name for name in self._sheets if name is not None]
        self.hidden_sheets = {
            sheet.get("name")
            for sheet in book.iterfind(".//{*}sheet")
            if sheet.get("state", "visible") != "visible"
        }
        flags = (element.get("date1904") for element in book.iterfind("{*}workbookPr"))
        self.uses_1904_dates = any(flag in ("1", "true") for flag in flags)

    def scan(self, sheet: str, label: str) -> SheetScan:
        """Check a worksheet's size, and find the cell properties that fastexcel does not report."""
        extent, size, last_row = Extent(), 0, -1
        marked: tuple[list[str], list[str]] = [], []
        styles = "|".join(self._percent_styles)
        percent_formatted = f'<c r="([A-Z]+[0-9]+)"(?: t="n")? s="(?:{styles})"(?: t="n")?><[fv]'
        with self._translate_errors():
            for chunk in self._iterate_chunks(self._sheets[sheet]):
                text = pl.Series([chunk.decode(errors="ignore")])
                count, last_row = extent.count, _add_values(extent, text, last_row)
                extent.check(label)
                size += self._measure_text(text, extent.count - count)
                for found, pattern in zip(marked, (_UNCALCULATED, percent_formatted), strict=True):
                    found.extend(text.str.extract_all(pattern)[0].str.extract(pattern))
        shared = int(self._string_sizes.sum())
        is_long = is_too_much_text(size, extent.count) or is_too_much_text(
            shared, len(self._string_sizes)
        )
        window = extent.choose_window(label)
        return SheetScan(window, extent.count, max(size, shared), is_long, *marked)

    def rewrite(self, sheet: str, label: str, scan: SheetScan) -> bytes | None:
        """Return the workbook with a sheet's gaps closed and its long text cut short.

        Return None if it needs neither. Raise InputError if too much text is left.
        """
        if not (scan.window.has_gaps or scan.has_too_much_text):
            return None
        with self._translate_errors():
            parts = {self._sheets[sheet]: self._iterate_chunks(self._sheets[sheet])}
            if scan.window.has_gaps:
                parts = {name: _move_cells(chunks, scan.window) for name, chunks in parts.items()}
            if scan.has_too_much_text:
                if _STRINGS in self._parts:
                    parts[_STRINGS] = self._iterate_chunks(_STRINGS)
                parts = {name: self._cut_long_text(chunks) for name, chunks in parts.items()}
            content = self._replace_parts(parts)
        if scan.has_too_much_text:
            left = XlsxPackage(content, self._label).scan(sheet, label).text_size
            TextBudget(label, scan.values, len(self._content)).spend(left)
        return content

    def _replace_parts(self, parts: dict[str, Iterator[bytes]]) -> bytes:
        """Return the archive with new parts. They are appended, so no other is packed again."""
        content = io.BytesIO(self._content)
        with zipfile.ZipFile(content, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name, chunks in parts.items():
                old = archive.NameToInfo.pop(self._parts[name].filename)
                archive.filelist.remove(old)
                with archive.open(old.filename, "w") as part:
                    part.writelines(chunks)
        return content.getvalue()

    def _measure_shared_strings(self) -> Integers:
        """Return roughly the bytes of each shared string."""
        sizes = np.zeros(1, np.int64)  # of all that comes before the first
        for chunk in self._iterate_chunks(_STRINGS) if _STRINGS in self._parts else ():
            text = pl.Series([chunk.decode(errors="ignore")])
            strings = text.str.replace_all(_SHARED_STRING, "\0").str.split("\0")[0]
            lengths = strings.str.len_bytes().to_numpy()
            sizes[-1] += lengths[0]
            sizes = np.concatenate([sizes, lengths[1:]])
        return np.maximum(sizes[1:] - _MARKUP_BYTES // 2, 0)

    def _measure_text(self, text: pl.Series, cells: int) -> int:
        """Return roughly the bytes of text in a chunk of a sheet, or 0 if it is surely little."""
        size = 0
        if text.str.len_bytes()[0] > (CUT_LENGTH + _MARKUP_BYTES) * cells:
            values = text.str.extract_all(r"<(?:\w+:)?[tv](?:\s[^>]*)?>[^<]*")[0]
            size += int(values.str.len_bytes().sum())
        if self._string_sizes.max(initial=0) > CUT_LENGTH:
            shared = text.str.extract_all(_SHARED_CELL)[0].str.split(">").list.last()
            numbers = shared.str.head(12).cast(int).to_numpy()
            size += int(self._string_sizes.take(numbers, mode="clip").sum())
        return size

    def _cut_long_text(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        """Yield the chunks of a sheet or of the shared strings, with each long text cut short."""
        for chunk in chunks:
            pieces, at = [], 0
            while start := _TEXT_START.search(chunk, at):
                prefix, tag = start.groups()
                if (end := chunk.find(b"</%s%s" % (prefix, tag), start.end())) < 0:
                    raise InputError(
                        f"{self._label}: a cell has more text than Excel allows. Shorten it."
                    )
                inner = chunk[start.end() : end]
                if len(inner) > MAX_WHOLE_LENGTH:
                    inner = _cut_markup(inner)
                    inner = inner if tag == b"v" else b"<%st>%s</%st>" % (prefix, inner, prefix)
                pieces += [chunk[at : start.end()], inner]
                at = end
            yield b"".join([*pieces, chunk[at:]])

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
        """Yield a part in chunks cut between rows or strings, and verify its stated size."""
        with self._archive.open(self._parts[name]) as part:
            rest = b""
            while chunk := part.read(_CHUNK_BYTES):
                # Entities can only be declared in a DOCTYPE, which no spreadsheet writes.
                text = rest + chunk
                if b"!" in text and re.search(b"<\0?!\0?D\0?O\0?C", text):
                    raise InputError(f"{self._label}: it has an XML DOCTYPE. Save it again.")
                end = _find_break(text)
                yield text[:end]
                rest = text[end:]
            yield rest


def _find_break(text: bytes) -> int:
    """Return the end of the last row, string or cell in `text`, or its own end if that is far."""
    for pattern in (b"/row>", b":row>", b"/si>", b":si>", b"/c>", b":c>"):
        end = text.rfind(pattern, -_CHUNK_BYTES) + len(pattern)
        # With a prefix, as in <x:si>, the match may be a start tag, and the break is before it.
        start = text.rfind(b"<", 0, end)
        if end >= len(pattern) and start > 0:
            return end if text[start + 1 : start + 2] == b"/" else start
    return len(text)


def _add_values(extent: Extent, text: pl.Series, last_row: int) -> int:
    """Add the values in a chunk of a sheet, which follows `last_row`, and return its last row."""
    rows, columns = _parse_references(text.str.extract_all(_FILLED_CELL)[0])
    if not columns.has_nulls():
        extent.add(rows.to_numpy(), columns.to_numpy())
        return int(rows.to_numpy().max(initial=last_row))
    # A row or a cell may omit its reference, and then follows the one before it.
    extent.can_close_gaps = False
    tags = text.str.extract_all(_CELL_OR_ROW)[0]
    is_row = tags.str.contains(r"^<(?:\w+:)?row").to_numpy()
    rows, columns = _parse_references(tags)
    row = _count_on(rows, is_row, last_row)
    column = _count_on(columns.scatter(np.flatnonzero(is_row), -1), ~is_row, -1)
    is_value = ~is_row & ~tags.str.ends_with("/>").to_numpy()
    extent.add(row[is_value], column[is_value])
    return int(row[-1])


def _parse_references(tags: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Return each tag's row and column, from 0, with null where it does not state one."""
    references = tags.str.extract_groups(_CELL_REFERENCE).struct
    letters = references.field("column")
    numbers = {one: column_number(one[:4].upper()) for one in letters.unique() if one}
    columns = letters.replace_strict(numbers, default=None, return_dtype=pl.Int64)
    return references.field("row").str.head(9).cast(int) - 1, columns


def _count_on(stated: pl.Series, is_step: np.ndarray, start: int) -> Integers:
    """Fill each null with the number before it, plus 1 where `is_step`."""
    steps = np.cumsum(is_step)
    offsets = (stated - pl.Series(steps)).forward_fill().fill_null(start)
    return (offsets + pl.Series(steps)).to_numpy()


def _move_cells(chunks: Iterable[bytes], window: Window) -> Iterator[bytes]:
    """Yield a sheet's chunks with each row and cell at its position within `window`."""
    rows, columns = (
        {old: new for new, old in enumerate(held.tolist()) if old != new} for held in window
    )
    letters = {
        column_letters(old).encode(): column_letters(new).encode() for old, new in columns.items()
    }

    def move(match: re.Match[bytes]) -> bytes:
        row = int(match[3]) - 1
        return b"%s%s%d" % (
            match[1],
            letters.get(match[2].upper(), match[2]),
            rows.get(row, row) + 1,
        )

    for chunk in chunks:
        text = pl.Series([chunk.decode(errors="ignore")])
        stated = _parse_references(text.str.extract_all(_CELL_OR_ROW)[0])
        is_moved = stated[0].is_in(list(rows)).any() or stated[1].is_in(list(columns)).any()
        yield _REFERENCE.sub(move, chunk) if is_moved else chunk


def _cut_markup(markup: bytes) -> bytes:
    """Return a string's XML as plain text that is cut short, without any phonetic guide."""
    if b"rPh" in markup:
        markup = re.sub(rb"(?s)<(\w+:)?rPh\b.*?rPh>", b"", markup)
    # This many bytes are too long to keep whole, even if each character is written as an entity.
    start = re.sub(rb"<[^>]*>", b"", markup).strip()[: 12 * MAX_WHOLE_LENGTH]
    return html.escape(cut_text(html.unescape(start.decode(errors="ignore"))), quote=False).encode()


def build_damaged_error(label: str) -> InputError:
    """Build the error for a workbook that is damaged or password-protected."""
    return InputError(
        f"{label}: this workbook is damaged, or has a password. Open it, and save a copy with no "
        "password."
    )
