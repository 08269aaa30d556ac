"""A file as people save it says what the clean one says."""

import gzip
import sqlite3
import zipfile
from contextlib import closing
from datetime import datetime

import duckdb
import polars as pl
import pytest
import xlsxwriter

from fleetrel import DataError
from fleetrel.ingest.understanding import understand
from fleetrel.settings import Source

CLEAN = """\
unit_id,event,date,failure_mode,cost
007,failure,2024-01-25,Dichtung öl,1250.5
012,replacement,2024-02-03,"worn, noisy",-20.25
"""
MEANT = [
    ("007", "failure", datetime(2024, 1, 25), "Dichtung öl", 1250.5),
    ("012", "replacement", datetime(2024, 2, 3), "worn, noisy", -20.25),
]
COLUMNS = ["unit_id", "event", "date", "failure_mode", "cost"]
FRAME = pl.DataFrame(MEANT, COLUMNS, orient="row")


def dated(first, second):
    return CLEAN.replace("2024-01-25", first).replace("2024-02-03", second)


def workbook(path, sheets=None):
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, rows in (
            sheets or {"Log": [[], ["Pump failures"], [], COLUMNS, *MEANT, [], ["Total", *[None] * 3, 1230.25]]}
        ).items():
            sheet = book.add_worksheet(name)
            for line, row in enumerate(rows):
                sheet.write_row(line, 1, row)


def duckdb_file(path):
    with duckdb.connect(path) as database:
        database.register("frame", FRAME)
        database.execute('create table "the log" as from frame; create view again as from "the log"')


def sqlite_file(path):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(f"create table log ({', '.join(COLUMNS)})")
        database.executemany("insert into log values (?, ?, ?, ?, ?)", [(*r[:2], str(r[2]), *r[3:]) for r in MEANT])


def zipped(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("export/log.csv", CLEAN)
        archive.writestr("__MACOSX/export/._log.csv", b"\0\5")


FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "Western Windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "tabs": FRAME.write_csv(separator="\t"),
    "semicolons and decimal commas": FRAME.write_csv(separator=";", decimal_comma=True, datetime_format="%d.%m.%Y"),
    "currency and thousands": CLEAN.replace("1250.5", '"$1,250.50"').replace("-20.25", "($20.25)"),
    "spaces for thousands": CLEAN.replace("1250.5", '"1\xa0250,50 €"').replace("-20.25", '"-20,25 €"'),
    "titles, blanks and a total": "Pump failures\nExported 2024-03-01\n\n"
    + CLEAN.replace("\n", "\n\n")
    + "Total,,,,1230.25\n",
    "stray spaces and capitals": CLEAN.replace(",failure,", " , FAILURE ,").replace("unit_id,event", " Unit ID ,EVENT"),
    "a quoted line break": CLEAN.replace("worn, noisy", "worn,\nnoisy"),
    "ids guarded for a spreadsheet": CLEAN.replace("007", '="007"').replace("012", "'012"),
    "day first": dated("25/01/2024", "03/02/2024"),
    "month first": dated("1/25/24", "2/3/24"),
    "month names": dated('"Jan 25, 2024"', "3-Feb-2024"),
    "no separators in dates": dated("20240125", "20240203"),
    "Excel's date numbers": dated("45316", "45325"),
    "zones": dated("2024-01-25T01:00:00+01:00", "2024-02-02T19:00:00-05:00"),
    "pasted with its fence": f"```csv\n{CLEAN}```\n",
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped,
    "workbook": workbook,
    "Parquet": FRAME.write_parquet,
    "JSON Lines": FRAME.write_ndjson(),
    "a JSON array": FRAME.write_json(),
    "DuckDB": duckdb_file,
    "SQLite": sqlite_file,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_says_the_same(read, form):
    rows = read(FORMS[form]).rows
    assert rows.select(COLUMNS).rows() == MEANT
    assert rows["fault"].count() == 0


def test_cyrillic_windows_text(read):
    assert read(CLEAN.replace("Dichtung öl", "Подшипник").encode("cp1251")).rows["failure_mode"][0] == "Подшипник"


@pytest.mark.parametrize(("form", "lines"), [("titles, blanks and a total", [6, 8]), ("workbook", [5, 6])])
def test_rows_keep_their_lines(read, form, lines):
    assert read(FORMS[form]).rows["line"].to_list() == lines


def test_an_order_of_dates_that_cannot_be_told_stops_the_run(read):
    doubtful = dated("01/02/2024", "03/04/2024")
    with pytest.raises(DataError, match="date_order"):
        read(doubtful)
    assert read(doubtful, date_order="mdy").rows["date"][0] == datetime(2024, 1, 2)


def test_a_decimal_mark_that_cannot_be_told_stops_the_run(read):
    with pytest.raises(DataError, match="decimal"):
        read("unit_id;event;date;cost\na;failure;2024-01-25;1,250\n")


def test_local_times_across_daylight_saving(read):
    moments = read(dated("2024-03-09 12:00", "2024-03-10 12:00"), timezone="America/New_York").rows["date"]
    assert moments.to_list() == [datetime(2024, 3, 9, 12), datetime(2024, 3, 10, 11)]  # 23 hours apart


@pytest.mark.parametrize("zone", ["America/New_York", "Asia/Kolkata", "Europe/Dublin"])
def test_sql_that_computes_with_local_times_does_not_move_them(read, zone):
    times = ("2024-01-10 22:00", "2024-07-10 22:00", "2024-07-11", "2024-07-12 03:00+02:00")
    log = "unit_id,event,date\n" + "".join(f"a,failure,{time}\n" for time in times)
    through_sql = read(log, timezone=zone, sql="select *, hour(date) as cost from source").rows
    assert through_sql["date"].to_list() == read(log, timezone=zone).rows["date"].to_list()
    assert through_sql["cost"].head(2).to_list() == [22, 22]


def test_a_workbook_of_several_sheets(tmp_path):
    sheets = {"Read me": [["Exported from the plant"]], "Units": [["serial", "installed"], ["007", MEANT[0][2]]]}
    workbook(path := tmp_path / "plant.xlsx", sheets | {"Log": [COLUMNS, *MEANT]})
    parts = understand(path, path.name, Source(path=path))
    assert [(part.label, part.kind) for part in parts] == [("Units", "units"), ("Log", "events")]
    assert "Read me" in dict(parts[0].assumptions)["table_left_out"]
    with pytest.raises(DataError, match="no sheet 'Logs'"):
        understand(path, path.name, Source(path=path, sheet="Logs"))


def test_a_workbooks_numbers_keep_their_digits_and_its_errors_are_not_blanks(read):
    def write(path):
        with xlsxwriter.Workbook(path) as book:
            sheet = book.add_worksheet()
            for line, row in enumerate([["age", "failed", "entry_age"], [1.234567890123e-5, True, 0], [1.25, False]]):
                sheet.write_row(line, 0, row)
            sheet.write_formula(2, 2, "=1/0", None, "#DIV/0!")

    rows = read(write, decimal=",").rows
    assert rows["age"].to_list() == [1.234567890123e-5, 1.25]
    assert "#DIV/0!" in rows["fault"][1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (",".join(f"c{place}" for place in range(2001)) + "\n", "2,001 columns"),
        (CLEAN + f"1,failure,2024-01-01,{'x' * 100_001},1\n", "line 4: a field is longer"),
        (lambda path: path.write_bytes(gzip.compress(b"a" * 2**20) * 300), "expands to more than"),
        (gzip.compress(CLEAN.encode())[:-9], "damaged, incomplete"),
        (gzip.compress(gzip.compress(CLEAN.encode())), "within an archive"),
        (b"PAR1 and then nothing", "damaged or incomplete Parquet"),
        (b"SQLite format 3\0" + b"?" * 200, "cannot be read as a database"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0", "is not text"),
    ],
    ids=["columns", "field", "expansion", "cut off", "nested", "Parquet", "SQLite", "picture"],
)
def test_what_cannot_be_read_is_refused_with_its_cause(read, content, message):
    with pytest.raises(DataError, match=message):
        read(content)


def test_a_stray_cell_far_from_the_table_is_refused(read):
    def write(path):
        with xlsxwriter.Workbook(path) as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, COLUMNS)
            sheet.write(1_000_000, 16_000, "x")

    with pytest.raises(DataError, match="stray cells"):
        read(write)


@pytest.mark.parametrize(
    ("content", "line", "rule"),
    [
        (CLEAN + "013,failure,2024-02-30,,1\n", 4, "unreadable_date"),
        (CLEAN + "013,failure,2024-02-20,worn, noisy,1\n", 4, "too_many_fields"),
        (CLEAN + "013,exploded,2024-02-20,,1\n", 4, "unknown_event"),
        (CLEAN + "1.2E+15,failure,2024-02-20,,1\n", 4, "rounded_id"),
        (CLEAN + "013,fail", 4, "cut_off"),
        (FRAME.write_ndjson() + '{"unit_id": "013", \n', 3, "not_json"),
    ],
)
def test_a_faulty_row_keeps_its_place(read, content, line, rule):
    assert read(content).rows.drop_nulls("fault").select("line", "fault_rule").rows() == [(line, rule)]


def test_a_sources_sql_sees_only_its_file(read, tmp_path):
    part = read(CLEAN, sql="select *, left(unit_id, 2) as equipment_group from source where cost > 0")
    assert (part.rows.select("line", "equipment_group").rows(), part.rows_ignored) == ([(2, "00")], 1)
    (tmp_path / "other.csv").write_text(CLEAN)
    with pytest.raises(Exception, match="sql"):
        read(CLEAN, sql=f"from '{tmp_path / 'other.csv'}'")


@pytest.mark.parametrize("name", ["event_date", "event_month", "event_period", "event_year"])
def test_the_date_of_an_event_makes_a_log_even_beside_a_start_of_service(read, name):
    with pytest.raises(DataError, match="no column for event, which events need"):
        read(f"unit_id,in_service_date,{name}\nA,2023-01-01,2024-01-01\nB,2023-01-01,2024-01-01\n")


def test_a_customer_called_total_is_no_total(read):
    assert read("Customer,unit_id,date,event\nAcme,A,2024-01-25,failure\nTotal,B,2024-03-01,failure\n").rows.height == 2


def test_pandas_periods_are_their_first_days(read):
    import pandas as pd

    frame = pd.DataFrame({"unit_id": ["a", "b"], "in_service_date": pd.PeriodIndex(["2024-02", None], freq="M")})
    assert read(frame.to_parquet).rows["in_service_date"].to_list() == [datetime(2024, 2, 1), None]
