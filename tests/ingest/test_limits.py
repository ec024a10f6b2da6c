"""Files that are too large, damaged, or not tables."""

import gzip
import os

import openpyxl
import pandas as pd
import pytest

from stocktake.ingest import limits

CLEAN = "year,catch,index\n" + "".join(f"{year},1,1\n" for year in range(2000, 2020))


def test_ten_million_logbook_rows_are_within_the_limits():
    rows, columns, bytes_a_row = 10_000_000, 40, 350
    assert rows <= limits.ROWS and rows * columns <= limits.CELLS
    assert rows * bytes_a_row <= min(limits.FILE_BYTES, limits.UNPACKED_BYTES)


def test_a_file_over_the_limit_is_refused_unread(desk):
    os.truncate(desk.folder / desk.put(CLEAN), limits.FILE_BYTES + 1)
    assert "over the limit of 4,000,000,000 bytes" in desk.refusal(path="data.csv")


def test_a_file_that_unpacks_out_of_all_proportion_is_refused(desk):
    assert "bytes when unpacked" in desk.refusal(gzip.compress(b"0" * 10_000_000) * 500)


@pytest.mark.parametrize("name", ["a.csv", "a.parquet", "a.xlsx", "a.ods"])
def test_too_many_rows_are_refused(desk, monkeypatch, name):
    monkeypatch.setattr(limits, "ROWS", 10)
    rows = [line.split(",") for line in CLEAN.splitlines()]
    content = {"a.csv": CLEAN, "a.parquet": pd.DataFrame(rows, columns=[*"abc"]).to_parquet()}
    assert "over the limit of 10 rows" in desk.refusal(content.get(name, rows), name)


def test_too_many_columns_are_refused(desk):
    assert "limit of 5,000 columns" in desk.refusal(CLEAN + "1," * 6000)


def test_too_many_years_are_refused(desk):
    assert "from 201 to 2019" in desk.refusal(CLEAN + "201,1,1\n", unknown=True)


def test_one_far_cell_does_not_exhaust_memory(desk):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["ZZ1048576"] = 1
    book.save(desk.folder / "far.xlsx")
    assert "over the limit of 30,000,000 cells" in desk.refusal(path="far.xlsx")


@pytest.mark.parametrize("name", ["a.xlsx", "a.xls", "a.ods", "a.gz", "a.parquet"])
def test_a_file_that_was_cut_short_is_refused(desk, name):
    whole = {
        "a.gz": gzip.compress(CLEAN.encode()),
        "a.parquet": pd.DataFrame({"a": [1]}).to_parquet(),
    }
    content = (desk.folder / desk.put(whole.get(name, [["year"]]), name)).read_bytes()
    assert "damaged" in desk.refusal(content[: len(content) // 3], name)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"year,catch,index\n", "no rows of data"),
        (b"%PDF-1.7", "a PDF document"),
        (b"<!DOCTYPE html><p>Not found", "a web page"),
        (bytes(range(256)), "is not text"),
        (b"year,catch,index\n2000,1,2\n2001,1\x00,2\n", "row 3: a cell holds a NUL"),
    ],
)
def test_what_is_not_a_table_is_refused_with_the_reason(desk, content, message):
    assert message in desk.refusal(content)


def test_a_wrong_path_suggests_the_right_one(desk):
    desk.put(CLEAN, "Hake.csv")
    assert "Did you mean Hake.csv?" in desk.refusal(path="hakes.csv")
    assert "is not a file" in desk.refusal(path=".")
