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
