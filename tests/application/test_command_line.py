import csv
import io
import json
import os
import platform
import pty
import subprocess
import sys
import zipfile
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tests.application.conftest import AWKWARD_GROUP, EVENTS, UNITS

HEADER = "unit_id,event,date\n"
SOUND = "007,failure,2024-01-11\n" * 30


def run_on(cli, events):
    Path("units.csv").write_text("unit_id,in_service_date,retired_date\n007,2024-01-01,2024-02-01\n")
    Path("events.csv").write_text(events)
    return cli("run", "units.csv", "events.csv")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("007,exploded,2024-01-12", "exploded"),
        ("007,failure,2023-12-30", "before the unit entered service on 2024-01-01"),
        ("007,failure,2024-02-02", "after the unit was retired on 2024-02-01"),
        ("999,failure,2024-01-12", "Unit 999 is not among the units"),
        ("007,failure,soon", "soon"),
    ],
)
def test_a_bad_row_is_shown_with_file_line_and_cause(cli, row, cause):
    ended = run_on(cli, HEADER + SOUND + row)
    shown = " ".join(ended.out.split())
    assert ended.status == 0
    assert "Read 32 rows: 31 used, 0 ignored, 0 superseded, 1 rejected" in shown
    assert cause in shown.partition("events.csv, line 32:")[2]


@pytest.mark.parametrize(("events", "cause"), [("", "empty"), ("unit_id,event\n007,failure\n", "date")])
def test_a_bad_file_stops_the_run(cli, events, cause):
    ended = run_on(cli, events)
    assert ended.status == 1
    assert "events.csv" in ended.err and cause in ended.err


def test_a_missing_file_is_named(cli):
    ended = cli("run", "nowhere.csv")
    assert ended.status in (1, 2) and "nowhere.csv" in ended.err


def test_too_many_rejected_rows_leave_the_last_results(cli):
    run_on(cli, HEADER + SOUND)
    ended = run_on(cli, HEADER + SOUND + "=999,failure,2024-01-12\n" * 2)
    assert ended.status == 1
    assert "2 of 33 rows (6.1%) were rejected" in ended.err and "max_rejected_share" in ended.err
    assert pl.read_csv("warehouse/rejected_rows.csv").select("line", "unit_id").rows() == [(32, "'=999"), (33, "'=999")]
    assert cli("query", "select count(*) as runs from runs", "--format", "csv").out == "runs\n1\n"


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["run"], 2, "fleetrel init"),
        (["run", "a.csv", "--as-of", "yesterday"], 2, "is not a date"),
        (["run", "--no-such-flag"], 2, "No such option"),
        (["query", "from units"], 1, "Run fleetrel first"),
        (["export"], 1, "Run fleetrel first"),
    ],
)
def test_wrong_usage(cli, arguments, status, message):
    ended = cli(*arguments)
    assert ended.status == status and message in ended.err


def test_the_summary_cannot_be_steered_by_users_text(cli):
    Path("units.csv").write_text(UNITS)
    Path("events.csv").write_text(EVENTS)
    shown = cli("run", "units.csv", "events.csv").out
    assert "\x1b" not in shown and AWKWARD_GROUP.replace("\x1b", r"\x1b") in shown


def test_query_formats(cli, small):
    def query(format):
        sql = "select unit_id, sum(count) as failures, min(date)::date as first from events group by 1 order by 1"
        return cli("query", sql, "--warehouse", small.warehouse, "--format", format).out

    assert query("csv") == "unit_id,failures,first\n007,2,2024-01-11\n008,1,2024-03-01\n"
    assert json.loads(query("json"))[0] == {"unit_id": "007", "failures": 2, "first": "2024-01-11"}
    assert query("table").splitlines()[2].split() == ["007", "2", "2024-01-11"]


@pytest.mark.parametrize("sql", ["from nothing", "delete from units", "selec 1"])
def test_a_wrong_query_is_a_usage_error(cli, small, sql):
    assert cli("query", sql, "--warehouse", small.warehouse).status == 2


def test_parquet_export_holds_every_table(cli, small):
    assert cli("export", "--warehouse", small.warehouse).status == 0
    for name in small.sql("show tables")["name"]:
        assert_frame_equal(pl.read_parquet(f"export/{name}.parquet"), small.table(name))


def test_csv_export_defuses_text_and_leaves_numbers(cli, small):
    cli("export", "out", "--format", "csv", "--table", "units", "--table", "events", "--warehouse", small.warehouse)
    units, events = (
        list(csv.DictReader(io.StringIO(Path(f"out/{name}.csv").read_text("utf-8-sig"))))
        for name in ("units", "events")
    )
    assert (units[0]["equipment_group"], units[0]["unit_id"]) == (f"'{AWKWARD_GROUP}", "'@x")
    assert events[0]["cost"] == "-5.0"


def test_the_workbook_has_no_formula(cli, small):
    cli("export", "--format", "xlsx", "--warehouse", small.warehouse)
    with zipfile.ZipFile("export/fleet.xlsx") as workbook:
        sheets = [workbook.read(name) for name in workbook.namelist() if name.startswith("xl/worksheets/sheet")]
    assert len(sheets) == small.sql("show tables").height
    assert not any(b"<f>" in sheet or b"<f " in sheet for sheet in sheets)
    events = pl.read_excel("export/fleet.xlsx", sheet_name="events")
    assert events.select("unit_id", "failure_mode", "cost").row(2) == ("008", "{=SUM(A1)}", 30)


def test_help_and_the_estimators_import_nothing_heavy():
    script = """if True:
        import sys
        from fleetrel.cli import build_app
        build_app()
        assert not {"numpy", "pydantic"} & sys.modules.keys()
        import fleetrel.reliability
        assert not {"polars", "duckdb", "pandas", "prefect", "great_expectations"} & sys.modules.keys()"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc's allocator is set")
def test_freed_memory_is_not_mapped_again():
    script = """if True:
        import resource
        from fleetrel.cli.memory import keep_freed_memory
        for prepare in (lambda: None, keep_freed_memory):
            prepare()
            before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
            for _ in range(20):
                len([b"x" * 500_000 for _ in range(20)])
            print(resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before)"""
    usual, kept = map(int, subprocess.check_output([sys.executable, "-c", script]).split())
    assert kept < usual / 5


def test_cycles_are_sought_seldom_and_still_freed():
    script = """if True:
        import gc
        from fleetrel.cli.memory import collect_seldom
        for prepare in (lambda: None, collect_seldom):
            prepare()
            before = gc.get_stats()[0]
            for _ in range(500_000):
                cycle = []
                cycle.append(cycle)
            print(*(gc.get_stats()[0][name] - before[name] for name in ("collections", "collected")))"""
    usual, _, seldom, freed = map(int, subprocess.check_output([sys.executable, "-c", script]).split())
    assert seldom < usual / 10
    assert freed > 300_000


def test_progress_is_shown_only_on_a_terminal():
    command = [sys.executable, "-c", "from fleetrel.progress import track; list(track([1, 2], 'Counting'))"]
    assert subprocess.run(command, capture_output=True, check=True).stderr == b""
    screen, terminal = pty.openpty()
    subprocess.run(command, stderr=terminal, check=True, env=os.environ | {"TERM": "xterm", "COLUMNS": "80"})
    assert b"Counting" in os.read(screen, 10_000)
    os.close(screen)
    os.close(terminal)
