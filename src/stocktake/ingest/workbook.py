"""The sheets of an .xlsx, .xls or .ods workbook as cells."""

import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree import ElementTree

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from stocktake.core.errors import InputError
from stocktake.core.wording import listing
from stocktake.ingest import limits
from stocktake.ingest.content import damaged
from stocktake.ingest.grid import MERGED, NATIVE, Grid, position_of
from stocktake.ingest.table import quoted

UNCALCULATED = "=(a formula with no saved result)"

_PLACE = rb"""\br=["']([A-Z]{1,3})(\d{1,9})["']"""
_FILLED_CELL = re.compile(rb"<(?:\w+:)?c\s[^<>]*?" + _PLACE + rb"[^<>]*(?<!/)>")
_ERROR_CELL = re.compile(
    rb"<c " + _PLACE + rb'[^<>]* t="e"[^<>]*>(?:<f[^<]*(?:</f>)?)?<v>([^<]*)</v>'
)
_BARE_FORMULA = re.compile(
    rb"<c " + _PLACE + rb'(?![^<>]* t="str")[^<>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)
_ODS_ROW = re.compile(rb"<table:table-row\b([^<>]*)>|<table:(?:covered-)?table-cell\b([^<>]*)>")


class Workbook:
    def __init__(self, path: str, data: bytes) -> None:
        self.path = path
        with self._guard():
            self._archive = zipfile.ZipFile(io.BytesIO(data)) if data[:2] == b"PK" else None
            members = self._archive.infolist() if self._archive else []
            limits.hold_unpacked(path, len(data), sum(member.file_size for member in members))
            self.kind = "Excel 97–2003 workbook" if self._archive is None else "Excel workbook"
            if self._archive and "content.xml" in self._archive.namelist():
                self.kind = "OpenDocument spreadsheet"
                _hold_repeats(path, self._archive.read("content.xml"))
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except (
            CalamineError,
            ElementTree.ParseError,
            zipfile.BadZipFile,
            zlib.error,
            EOFError,
            KeyError,
            OSError,
            RuntimeError,
            ValueError,
        ) as error:
            raise damaged(self.path) from error
        except BaseException as error:
            # A panic in the Rust reader is not an Exception, and its class cannot be imported.
            if type(error).__name__ == "PanicException":
                raise damaged(self.path) from error
            raise

    def sheets(self, wanted: str | None = None) -> list[str]:
        """The sheet that is named or, if none is, every sheet that the user can see."""
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        if wanted is None:
            return [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        names = [sheet.name for sheet in sheets]
        alike = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
        if not alike:
            raise InputError(
                f"{self.path} has no sheet {quoted(wanted)}. "
                f"Set `sheet` to {listing(map(quoted, names), last='or')}."
            )
        return [wanted] if wanted in names else alike[:1]

    def grid(self, name: str) -> Grid:
        with self._guard():
            markup = self._markup(name)
            self._hold_extent(name, markup)
            sheet = self._book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            limits.hold_shape(self.path, last_row + 1, last_column + 1, limits.SHEET_CELLS)
            rows = [list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
            merged = sheet.merged_cell_ranges or []
        for row, column, text in _lost_cells(markup):
            if row < len(rows):
                for cells in rows if column >= len(rows[0]) else ():
                    cells += [""] * (column + 1 - len(cells))
                rows[row][column] = text
        for (top, left), (bottom, _) in merged:
            for cells in rows[top + 1 : bottom + 1]:
                if left < len(cells) and rows[top][left] and not cells[left]:
                    cells[left] = MERGED + rows[top][left]
        return Grid(pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype="str"))

    def _markup(self, name: str) -> bytes:
        """The XML of a sheet of an .xlsx workbook; nothing for the other formats."""
        if self._archive is None or "xl/workbook.xml" not in self._archive.namelist():
            return b""
        book = ElementTree.fromstring(self._archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(self._archive.read("xl/_rels/workbook.xml.rels"))
        sheet = {entry.get("name"): entry for entry in book.iterfind(".//{*}sheet")}[name]
        link = {key.rpartition("}")[2]: value for key, value in sheet.items()}["id"]
        target = {entry.get("Id"): entry.attrib["Target"] for entry in links}[link]
        return self._archive.read("xl/" + target.removeprefix("/").removeprefix("xl/"))

    def _hold_extent(self, name: str, markup: bytes) -> None:
        """The reader lays out the whole rectangle, so one stray far cell could exhaust memory."""
        last_row, letters = 0, {b"A"}
        for cell in _FILLED_CELL.finditer(markup):
            letters.add(cell[1])
            last_row = max(last_row, int(cell[2]))
        width = 1 + max(position_of(column.decode()) for column in letters)
        place = f"{self.path}, sheet {quoted(name)}"
        limits.hold_shape(place, last_row, width, limits.SHEET_CELLS)


def _hold_repeats(path: str, markup: bytes) -> None:
    """OpenDocument can repeat a row or a cell any number of times in a few bytes."""

    def repeats(attributes: bytes) -> int:
        found = re.search(rb'-repeated="(\d{1,18})', attributes)
        return int(found[1]) if found else 1

    for sheet in markup.split(b"</table:table>"):
        row = column = last_row = last_column = 0
        for tag in _ODS_ROW.finditer(sheet):
            if tag[1] is not None:
                row, column = row + repeats(tag[1]), 0
                continue
            column += repeats(tag[2])
            if b"value-type" in tag[2]:
                last_row, last_column = row, max(last_column, column)
        limits.hold_shape(path, last_row, last_column, limits.SHEET_CELLS)


def _lost_cells(markup: bytes) -> Iterator[tuple[int, int, str]]:
    """Errors such as #DIV/0! and formulas never calculated, which the reader gives as blank."""
    if b' t="e"' in markup:
        for cell in _ERROR_CELL.finditer(markup):
            yield int(cell[2]) - 1, position_of(cell[1].decode()), cell[3].decode(errors="replace")
    if b"<f" in markup:
        for cell in _BARE_FORMULA.finditer(markup):
            yield int(cell[2]) - 1, position_of(cell[1].decode()), UNCALCULATED


def _cell(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else NATIVE + repr(value)
    if isinstance(value, datetime.date):
        return NATIVE + str(value)
    return str(value)
