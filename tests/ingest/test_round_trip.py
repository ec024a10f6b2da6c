"""A table written in any supported form reads back equal."""

import csv
import datetime
import gzip
import io
import zipfile

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.ingest.desk import TRIPS

quick = settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=25)

HEADERS = [
    ["date", "vessel", "catch", "effort"],
    ["DATE ", " Vessel", "Catch (kg)", "Effort [days]"],
    ["Landing date", "Boat name", "Landings_t", "Days fished"],
    ["Fecha", "Embarcación", "Captura", "Esfuerzo"],
]
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y", "%Y%m%d"]
# The decimal mark and the thousands separator.
NUMBERS = [(".", ""), (",", ""), (".", ","), (",", "."), (",", "\xa0"), (".", "'")]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]

amounts = st.none() | st.integers(0, 10**10).map(lambda thousandths: thousandths / 1000)
names = st.sampled_from(["KAIA", "São José", "007", "Sea; Spray", "O'Neill, II", 'The "Jo"', "=A1"])
dates = st.dates(datetime.date(1950, 1, 1), datetime.date(2030, 1, 1))
# This trip settles the order of the dates and both decimal marks.
TELLING = (datetime.date(2020, 3, 25), "Él", 1234.5, 0.25)
trips = st.lists(st.tuples(dates, names, amounts, amounts), max_size=8).flatmap(
    lambda rows: st.permutations([TELLING, *rows])
)


def framed(draw, header, rows):
    """The rows among titles, notes and empty cells, and the row number that each then has."""
    margin = [None] * draw(st.integers(0, 2))
    above = draw(st.sampled_from([[], [["Trips"]], [["Port: Dili"], [], ["Exported", "2024"]]]))
    below = draw(st.sampled_from([[], [[], ["Source: the port office"]], [["Total", None, 9, 9]]]))
    cells, numbers = [*above, header], []
    for row in rows:
        cells += [[]] * draw(st.integers(0, 1)) + [row]
        numbers.append(len(cells))
    return [[*margin, *row] if row else [] for row in cells + below], numbers


def written(amount, mark, separator):
    if amount is None:
        return ""
    text = f"{amount:,.3f}".rstrip("0").rstrip(".")
    return text.translate({ord("."): mark, ord(","): separator})


def assert_equal(table, rows, numbers):
    expected = pd.DataFrame(rows, columns=HEADERS[0], index=numbers)
    types = {"date": "datetime64[s]", "vessel": "str", "catch": float, "effort": float}
    pd.testing.assert_frame_equal(
        table.frame.astype({"vessel": "str"}), expected.astype(types), check_exact=True
    )


@pytest.mark.parametrize("delimiter", ",;\t|")
@quick
@given(rows=trips, data=st.data())
def test_text_reads_back_equal(desk, delimiter, rows, data):
    def pick(options):
        return data.draw(st.sampled_from(options))

    date, marks = pick(DATES), pick(NUMBERS)
    typed = [[d.strftime(date), v, written(c, *marks), written(e, *marks)] for d, v, c, e in rows]
    cells, numbers = framed(data.draw, pick(HEADERS), typed)
    text = io.StringIO()
    quoting, end = pick([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), pick(["\n", "\r\n", "\r"])
    csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator=end).writerows(cells)
    content = pick([bytes, gzip.compress, zipped])(text.getvalue().encode(pick(ENCODINGS)))
    assert_equal(desk.table(TRIPS, content), rows, numbers)


def zipped(content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("trips.csv", content)
    return packed.getvalue()


@pytest.mark.parametrize("name", ["trips.xlsx", "trips.xls", "trips.ods"])
@settings(quick, max_examples=12)
@given(rows=trips, data=st.data())
def test_a_workbook_reads_back_equal(desk, name, rows, data):
    # The writers would store this name as a formula.
    rows = [(date, vessel.lstrip("="), *amounts) for date, vessel, *amounts in rows]
    cells, numbers = framed(data.draw, data.draw(st.sampled_from(HEADERS)), rows)
    sheets = {"About": [["Kept by the port office"]], "Trips": cells}
    assert_equal(desk.table(TRIPS, sheets, name), rows, numbers)


@settings(quick, max_examples=12)
@given(rows=trips, header=st.sampled_from(HEADERS))
def test_parquet_reads_back_equal(desk, rows, header):
    content = pd.DataFrame(rows, columns=header).to_parquet()
    assert_equal(desk.table(TRIPS, content, "trips.parquet"), rows, range(1, len(rows) + 1))


@settings(quick, max_examples=12)
@given(rows=trips, align=st.sampled_from("<>"))
def test_aligned_columns_read_back_equal(desk, rows, align):
    rows = [(date, vessel.strip('"'), *amounts) for date, vessel, *amounts in rows]
    typed = [[str(d), v, written(c, ".", ""), written(e, ".", "")] for d, v, c, e in rows]
    lines = ["".join(f"{cell:{align}16}" for cell in row) for row in [HEADERS[0], *typed]]
    table = desk.table(TRIPS, "\n".join(lines), "trips.txt")
    assert_equal(table, rows, range(2, len(rows) + 2))
