"""However files arrive and runs end, the published tables are those of one clean run."""

import shutil
import subprocess
import sys
import time
from datetime import date, timedelta
from pathlib import Path

import duckdb
import numpy as np
import polars as pl
import pytest

import fleetrel
from fleetrel.warehouse import lock
from fleetrel.warehouse.migration import migrations
from tests.store.fleet import write
from tests.support import Published, assert_same_tables, run_fleet

SETTINGS = 'report = false\n[[source]]\npath = "units.csv"\n[[source]]\npath = "in"\n'
UNITS = ["unit_id,equipment_group,in_service_date", *(f"u{n},{'ab'[n % 2]},2020-01-{n + 1:02}" for n in range(20))]
HEADER = "unit_id,event,date,reported_date,failure_mode"
OF_FILES = ("runs", "indicator_history", "source_history", "files", "notes", "alerts", "contract_checks")


def log(seed, rows=120):
    rng = np.random.default_rng(seed)
    days = [date(2020, 2, 1) + timedelta(int(day)) for day in np.sort(rng.integers(0, 700, rows))]
    return [
        f"u{rng.integers(20)},failure,{day},{day + timedelta(int(rng.integers(40)))},{rng.choice(['x', 'y'])}"
        for day in days
    ]


def project(folder, **files):
    write(folder / "units.csv", *UNITS)
    for name, rows in files.items():
        write(folder / "in" / f"{name}.csv", HEADER, *rows)
    return run_fleet(folder, settings=SETTINGS)


@pytest.mark.parametrize("seed", [1, 2])
def test_files_spread_over_runs_give_the_tables_of_one(tmp_path, seed):
    rng, rows = np.random.default_rng(seed), log(seed)
    exports = {f"export{n}": rows[max(0, n * 30 - int(rng.integers(15))) : n * 30 + 30] for n in range(4)}
    for name in rng.permutation(list(exports)):
        if rng.random() < 0.5:
            project(tmp_path / "spread", **{name: exports[name][:10]})  # caught while it grew
        spread = project(tmp_path / "spread", **{name: exports[name]})
        if rng.random() < 0.5:
            (tmp_path / "spread" / "in" / f"{name}.csv").unlink()
    assert_same_tables(spread, project(tmp_path / "once", **exports), but=OF_FILES)
    assert spread.sql("select sum(failures) from indicators").item() == len(rows)


def test_an_earlier_status_date_gives_what_a_cut_log_gives(tmp_path):
    rows, day = log(3), "2021-03-31"
    project(tmp_path / "whole", log=rows)
    project(tmp_path / "cut", log=[row if row.split(",")[3] <= day else "" for row in rows])
    runs = [run_fleet(tmp_path / name, settings=SETTINGS, as_of=day) for name in ("whole", "cut")]
    assert_same_tables(*runs, but=(*OF_FILES, "ignored_rows"))
    assert 0 < runs[0].table("events").height < sum(row.split(",")[2] <= day for row in rows)


def command(folder, prelude=""):
    script = f"{prelude}\nfrom fleetrel.cli import main\nmain(['run'])"
    return subprocess.Popen(
        [sys.executable, "-c", script], cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )


def failures(folder):
    return fleetrel.query("select sum(failures) from indicators", folder / "warehouse").item()


def test_real_kills_leave_the_results_whole(tmp_path):
    """Each kill lands as soon as the run has been seen to reach a later stage."""
    project(tmp_path, first=log(4))
    write(tmp_path / "in" / "second.csv", HEADER, *(row.replace(",x", ",z") for row in log(5, 20_000)))
    for sign in ("scratch/loaded/copies/second.csv", "scratch/batches", "scratch/draft/fleet.duckdb"):
        shutil.rmtree(tmp_path / "warehouse" / "scratch", ignore_errors=True)
        with command(tmp_path) as process:
            while not (tmp_path / "warehouse" / sign).exists():
                assert process.poll() is None, process.stderr.read()
                time.sleep(0.002)
            process.kill()
        assert failures(tmp_path) == 120
    assert_same_tables(run_fleet(tmp_path, settings=SETTINGS), clean_copy(tmp_path), but=OF_FILES)


def clean_copy(folder):
    shutil.copytree(folder, copy := folder / "copy", ignore=shutil.ignore_patterns("warehouse"))
    return run_fleet(copy, settings=SETTINGS)


@pytest.mark.parametrize("limit", [20_000, 3_000_000], ids=["while storing", "while publishing"])
def test_a_full_disk_leaves_the_results_whole(tmp_path, limit):
    """A limit on the size of files makes writes fail as a full disk does."""
    project(tmp_path, first=log(4))
    write(tmp_path / "in" / "second.csv", HEADER, *log(6, 30))
    with command(
        tmp_path, f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit}))"
    ) as process:
        _, error = process.communicate()
    assert process.returncode == 1 and "space" in error and "Traceback" not in error
    assert failures(tmp_path) == 120
    run_fleet(tmp_path, settings=SETTINGS)
    assert failures(tmp_path) == 150


def test_a_second_run_is_refused_and_a_reader_blocks_none(tmp_path, monkeypatch):
    first = project(tmp_path, first=log(4))
    monkeypatch.setattr(lock, "WAIT_SECONDS", 0.1)
    with lock.locked(first.warehouse), pytest.raises(fleetrel.TransientError, match="Another run"):
        run_fleet(tmp_path, settings=SETTINGS)
    holding = "import duckdb, sys; fleet = duckdb.connect(sys.argv[1], read_only=True); print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", holding, first.outcome.database], stdin=-1, stdout=-1) as reader:
        reader.stdout.readline()
        project(tmp_path, second=log(6, 30))
        reader.kill()
    assert failures(tmp_path) == 150


def test_a_store_from_a_newer_release_is_left_untouched(tmp_path):
    store = project(tmp_path, first=log(4)).warehouse / "store.duckdb"
    with duckdb.connect(store) as connection:
        connection.execute("update store_format set version = version + 1")
    before = store.read_bytes()
    with pytest.raises(fleetrel.FleetrelError, match="newer fleetrel"):
        run_fleet(tmp_path, settings=SETTINGS)
    assert store.read_bytes() == before


def open_sample(folder, version):
    """A sample has had one run, on in/log.csv with three failures, which has since been rotated out."""
    shutil.unpack_archive(Path(__file__).with_name("samples") / f"format_{version}.tar.xz", folder, filter="data")
    (folder / "in").mkdir()
    run = run_fleet(folder, settings='[[source]]\npath = "in"\n')
    assert run.sql("select unit_id, date::date::text from events").rows() == [
        ("a", "2024-01-05"),
        ("a", "2024-02-06"),
        ("b", "2024-03-07"),
    ]
    assert run.sql("select run_id, failures from indicator_history").rows() == [(1, 3), (2, 3)]
    return Published(folder / "warehouse")


@pytest.mark.parametrize("version", range(1, len(migrations()) + 1))
def test_a_stored_sample_of_each_format_opens_whole(tmp_path, version):
    open_sample(tmp_path, version)


def test_an_older_store_migrates(tmp_path, monkeypatch):
    later = [*migrations(), "create table added as select 1 as one"]
    monkeypatch.setattr("fleetrel.warehouse.migration.migrations", lambda: later)
    with duckdb.connect(open_sample(tmp_path, 1).warehouse / "store.duckdb") as store:
        assert store.sql("from store_format, added").pl().equals(pl.DataFrame({"version": len(later), "one": 1}))
