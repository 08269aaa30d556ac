import os
import subprocess
import sys
from pathlib import Path

ORDERS = """\
Tag;Eckstart;Auftragsart;Text
P-1;01.02.2024;ZM01;"leak ""here"" # now"
P-1;03.04.2024;ZM01;again
P-2;05.06.2024;ZM02;planned
"""


def test_init_writes_settings_that_run_and_marks_its_guesses(cli):
    Path("orders.csv").write_text(ORDERS)
    assert "orders.csv, events" in cli("init", "orders.csv").out
    text = Path("fleetrel.toml").read_text()
    assert 'events = { failure = ["ZM01"], ignore = ["ZM02"] }' in text
    assert "#   ZM01: 2" in text and text.count("# GUESS") >= 2
    Path("fleetrel.toml").write_text("report = false\n" + text)
    assert cli("run").status == 0
    assert cli("query", "select failures from indicators", "--format", "csv").out == "failures\n2\n"
    assert cli("init", "orders.csv").status == 2


def test_inspect_shows_its_decisions_and_stores_nothing(cli):
    Path("log.csv").write_text("Serial;Event;Date;Hours\n007;Breakdown;25.01.2024;1.250,5\n008;?;26.01.2024;7\n")
    shown = cli("inspect", "log.csv").out
    for decision in ("2 rows of events, 1 of them unreadable", "semicolons", "decimal comma", "line 3: Event is '?'"):
        assert decision in shown
    assert cli("inspect", "log.csv", "--format", "csv").out.splitlines()[1] == ",007,hours,failure,2024-01-25,1250.5,"
    assert [path.name for path in Path().iterdir()] == ["log.csv"]
    assert "There is no file" in cli("inspect", "gone.csv").err


def test_output_is_whole_in_an_ascii_locale(tmp_path):
    (tmp_path / "units.csv").write_text("unit_id,in_service_date\nNoël,2024-01-25\n", encoding="utf-8")
    command = [sys.executable, "-m", "fleetrel", "inspect", tmp_path / "units.csv", "--format", "csv"]
    assert "Noël" in subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "ascii"}).decode()


def test_init_makes_one_source_of_files_with_the_same_columns(cli):
    for name, day in (("a", "01-25"), ("b", "02-20")):
        Path(f"{name}.csv").write_text(f"unit_id,date,event\nA,2024-{day},failure\nB,2024-01-30,failure\n")
    assert cli("init", "a.csv", "b.csv").status == 0
    assert "3 used, 0 ignored, 1 superseded" in cli("run").out


def test_init_marks_a_status_date_that_a_run_would_not_assume(cli):
    days = [*(f"2020-{month:02}-{day:02}" for month in range(1, 13) for day in range(1, 28)), "2024-06-01"]
    Path("log.csv").write_text("unit_id,date,event\n" + "".join(f"A,{day},failure\n" for day in days))
    assert "as_of" in cli("init", "log.csv").out and "\nas_of = 2024-06-01" in Path("fleetrel.toml").read_text()
    assert cli("run").status == 0


def test_values_that_no_cell_holds_are_shown_as_text(cli):
    Path("log.csv").write_text("unit_id,date,event\nA,2024-01-25,failure\nA,2024-01-30,failure\n")
    Path("odd.sql").write_text(
        """select max(date) - min(date) as span, list(age), '=1'::enum('=1') as "=2" from events"""
    )
    Path("fleetrel.toml").write_text('report = false\nviews = ["odd.sql"]\n[[source]]\npath = "log.csv"')
    assert cli("run").status == 0 and "5 days" in cli("query", "from odd").out
    assert [cli("export", "--table", "odd", "--format", kind).status for kind in ("csv", "xlsx")] == [0, 0]
    header, row = Path("export/odd.csv").read_text().splitlines()
    assert header.endswith(",'=2") and row == """5 days,"[1.0, 6.0]",'=1"""
    assert "has a ?" in cli("run", "--warehouse", "why?").err
