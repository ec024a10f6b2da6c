"""A folder of users' files, and the programs that write them."""

import datetime

import pytest

from stocktake.config.data import Data
from stocktake.config.sources import CatchSource
from stocktake.core.errors import InputError
from stocktake.ingest.reader import Column, TableSpec, read_table
from stocktake.ingest.stage import ingest

TRIPS = TableSpec(
    "logbook",
    (
        Column("date", "date"),
        Column("vessel", "text", required=False, blanks=True, categorical=True),
        Column("catch", blanks=True, limit="non_negative"),
        Column("effort", required=False, blanks=True, limit="non_negative"),
    ),
)
FLEETS = TableSpec(
    "fleets",
    (Column("year", "year"), Column("fleet", "text"), Column("catch"), Column("effort")),
    key=("year", "fleet"),
)
REMOVALS = TableSpec("removals", (Column("period", "period"), Column("catch")), key=("period",))


class Desk:
    def __init__(self, folder):
        self.folder = folder

    def put(self, content, name="data.csv"):
        """Text, bytes, or rows for a workbook. Gives the file's name."""
        path = self.folder / name
        if isinstance(content, str | bytes):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        else:
            write_workbook(path, content if isinstance(content, dict) else {"Data": content})
        return name

    def series(self, content=None, name="data.csv", unknown=False, **settings):
        if content is not None:
            settings["path"] = self.put(content, name)
        return ingest("hake", Data(series=settings), self.folder, allow_unknown_catch=unknown)

    def table(self, spec, content, name="data.csv", **settings):
        return read_table(CatchSource(path=self.put(content, name), **settings), spec, self.folder)

    def refusal(self, content=None, name="data.csv", spec=None, **settings):
        with pytest.raises(InputError) as refused:
            if spec is None:
                self.series(content, name, **settings)
            else:
                self.table(spec, content, name, **settings)
        return str(refused.value)


def values(dataset, variable, **labels):
    """One variable of a series, by year."""
    table = dataset.tables["series"]
    for column, label in {"variable": variable, **labels}.items():
        table = table[table[column] == label]
    return dict(zip(table["year"], table["value"], strict=True))


def facts(dataset):
    table = dataset.findings["reading_files"]
    return dict(zip(table["property"], table["value"], strict=True))


def set_aside(dataset):
    table = dataset.findings["reading_set_aside"]
    return dict(zip(table["reason"], table["rows"], strict=True))


def notices(dataset, verdict="pass"):
    table = dataset.findings["notices"]
    return " ".join(table["detail"][table["verdict"] == verdict])


def write_workbook(path, sheets):
    {".xlsx": _write_xlsx, ".xls": _write_xls, ".ods": _write_ods}[path.suffix](path, sheets)


def _write_xlsx(path, sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


def _write_xls(path, sheets):
    import xlwt

    book = xlwt.Workbook()
    styles = {True: xlwt.easyxf(num_format_str="DD/MM/YYYY"), False: xlwt.easyxf()}
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for down, row in enumerate(rows):
            for across, cell in enumerate(row):
                sheet.write(down, across, cell, styles[isinstance(cell, datetime.date)])
    book.save(str(path))


def _write_ods(path, sheets):
    from odf import opendocument, table, text

    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for row in rows:
            line = table.TableRow()
            for value in row or [None]:
                if value is None:
                    cell = table.TableCell()
                elif isinstance(value, str):
                    cell = table.TableCell(valuetype="string")
                    cell.addElement(text.P(text=value))
                elif isinstance(value, datetime.date):
                    cell = table.TableCell(valuetype="date", datevalue=value.isoformat())
                else:
                    cell = table.TableCell(valuetype="float", value=repr(value))
                line.addElement(cell)
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    book.save(str(path))
