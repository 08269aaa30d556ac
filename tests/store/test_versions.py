"""Files that change, grow, move or go away between runs."""

import os
import shutil
import sqlite3
import threading
import time
from contextlib import closing, contextmanager

import duckdb
import pytest

from fleetrel.errors import DataError, TransientError
from tests.store.fleet import EVENTS, ROLLING, WATCHED, WITH_IDS, Fleet, failures

LIVES = ("age,failed", "5,1", "7,0")


def test_only_new_and_changed_files_are_read(fleet, files_read):
    for day, name in enumerate(("a.csv", "b.csv", "c.csv"), start=1):
        fleet.write(name, EVENTS, *failures(day))
    first = fleet.load()
    files_read.clear()
    fleet.load().assert_same_as(first)
    fleet.write("a.csv", EVENTS, *failures(1))
    fleet.write("b.csv", EVENTS, *failures(2, 5))
    fleet.write("d.csv", EVENTS, *failures(4))
    loaded = fleet.load()
    assert files_read == ["b.csv", "d.csv"] == loaded.files.filter("new")["file"].to_list()
    assert (loaded.days, loaded.notes) == ([1, 2, 3, 4, 5], {})


def test_a_change_that_keeps_size_and_modification_time_is_seen(fleet):
    status = fleet.write("a.csv", EVENTS, *failures(1)).stat()
    fleet.load()
    os.utime(fleet.write("a.csv", EVENTS, *failures(2)), ns=(status.st_atime_ns, status.st_mtime_ns))
    assert fleet.load().days == [2]


def test_a_run_uses_only_the_files_that_it_names(fleet):
    first = fleet.write("a.csv", EVENTS, *failures(1))
    fleet.write("b.csv", EVENTS, *failures(2))
    assert fleet.load("", ["a.csv"]).days == [1]
    assert fleet.load("", ["b.csv"]).days == [2]
    first.unlink()
    assert fleet.load().days == [2]


def test_a_changed_file_replaces_its_earlier_version_with_a_warning_that_lasts(fleet):
    fleet.write("log.csv", EVENTS, *failures(1, 2, 2, 3))
    fleet.load()
    fleet.write("log.csv", EVENTS, *failures(2, 3, 4))
    for loaded in (fleet.load(), fleet.load()):
        assert loaded.days == [2, 3, 4]
        assert "lacks 2 rows" in loaded.notes["rows_vanished"]
    loaded = fleet.load(ROLLING)
    assert loaded.days == [1, 2, 2, 3, 4]
    assert "rows_vanished" not in loaded.notes


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ((WITH_IDS, "A,failure,2020-01-01,1"), (WITH_IDS, "A,failure,2020-01-02,1")),
        ((EVENTS, *failures(1, 2), "A,failure,"), (EVENTS, *failures(2, 1))),
        (LIVES, ("age,failed", "5,1", "9,0")),
    ],
    ids=["corrected", "faulty row removed", "lives grown older"],
)
def test_rows_brought_up_to_date_have_not_vanished(fleet, before, after):
    fleet.write("log.csv", *before)
    fleet.load()
    fleet.write("log.csv", *after)
    assert fleet.load().notes == {}


def test_a_rolling_export_is_corrected_by_its_latest_version(fleet):
    for rows in (["01,1", "02,2"], ["03,2", "04,3"], ["04,3", "05,4"]):
        fleet.write("log.csv", WITH_IDS, *(f"A,failure,2020-01-{row}" for row in rows))
        loaded = fleet.load(ROLLING)
    assert loaded.days == [1, 3, 4, 5]
    assert loaded.origins()[:3] == [("log.csv (version 1)", 2), ("log.csv (version 2)", 2), ("log.csv", 2)]


def test_versions_of_a_rolling_export_overlap_even_without_ids(fleet):
    fleet.write("log.csv", "age,failed", "5,1", "7,1")
    fleet.load(ROLLING)
    fleet.write("log.csv", "age,failed", "7,1", "9,1")
    assert fleet.load(ROLLING).rows["lifetimes"]["age"].to_list() == [5, 7, 9]


def test_a_half_written_line_of_a_rolling_export_does_not_stay(fleet):
    fleet.write("log.csv", f"{EVENTS},cost", "A,failure,2020-01-01,12", end="")
    fleet.load(ROLLING)
    fleet.write("log.csv", f"{EVENTS},cost", "A,failure,2020-01-01,1250")
    assert fleet.load(ROLLING).rows["events"]["cost"].to_list() == [1250]


@pytest.mark.parametrize("path", ["in", "in/*.csv", "**/a.csv"])
def test_a_file_rotated_out_still_counts(fleet, path):
    settings = f'[[source]]\npath = "{path}"'
    file = fleet.write("a.csv", EVENTS, *failures(1))
    first = fleet.load(settings)
    file.unlink()
    loaded = fleet.load(settings)
    loaded.assert_same_as(first)
    assert "fleetrel forget" in loaded.notes["files_from_store"]


def test_a_link_whose_target_is_gone_still_counts(fleet):
    target = fleet.write("../elsewhere.csv", EVENTS, *failures(1))
    (fleet.inbox / "a.csv").symlink_to(target)
    fleet.load()
    target.unlink()
    assert fleet.load().days == [1]


def test_a_missing_file_or_folder_stops_the_run_although_it_is_stored(fleet):
    fleet.write("log.csv", EVENTS, *failures(1))
    fleet.load()
    shutil.rmtree(fleet.inbox)
    for settings in (WATCHED, ROLLING):
        with pytest.raises(DataError, match="There is no file or folder"):
            fleet.load(settings)


def test_a_renamed_file_counts_once_even_without_ids(fleet):
    file = fleet.write("a.csv", *LIVES)
    fleet.load()
    for name in ("b.csv", "c.csv", "a.csv"):
        file = file.rename(fleet.inbox / name)
        assert fleet.load().origins("lifetimes") == [(name, 2), (name, 3)]
    file.unlink()
    assert fleet.load().rows["lifetimes"].height == 2


def test_twins_that_lay_side_by_side_are_not_taken_for_a_renaming(fleet):
    first = fleet.write("a.csv", *LIVES)
    shutil.copy2(first, fleet.inbox / "b.csv")
    fleet.load()
    first.unlink()
    assert fleet.load().rows["lifetimes"].height == 4


@pytest.mark.parametrize("append", ["false", "true"])
def test_a_rotated_log_loses_and_doubles_nothing(fleet, append):
    settings = f"{WATCHED}append = {append}"
    log = fleet.write("log.csv", *LIVES)
    fleet.load(settings)
    log.rename(fleet.inbox / "log.1.csv")
    fleet.write("log.csv", "age,failed", "9,1")
    loaded = fleet.load(settings)
    assert (loaded.rows["lifetimes"]["age"].to_list(), loaded.notes) == ([5, 7, 9], {})


def test_a_changed_mapping_applies_to_a_file_that_only_the_store_has(fleet):
    file = fleet.write("a.csv", EVENTS, "A,PM01,2020-01-01", "A,PM02,2020-01-02")
    mapping = WATCHED + 'events = {{ failure = "PM01", {} = "PM02" }}'
    fleet.load(mapping.format("ignore"))
    file.unlink()
    assert fleet.load(mapping.format("replacement")).rows["events"]["event"].to_list() == ["failure", "replacement"]


def test_a_stored_file_that_no_longer_fits_the_mapping_names_the_way_out(fleet):
    file = fleet.write("a.csv", EVENTS, *failures(1))
    fleet.load()
    file.unlink()
    fleet.write("b.csv", "Thing,event,date", *failures(2))
    with pytest.raises(Exception, match=r"stored on .* fleetrel forget .*a\.csv"):
        fleet.load(WATCHED + 'columns = { unit_id = "Thing" }')


@pytest.mark.parametrize("content", ["", "colour,size\nred,3\n"])
def test_deleting_a_file_that_could_not_be_read_is_remedy_enough(fleet, content):
    fleet.write("a.csv", EVENTS, *failures(1))
    bad = fleet.write("b.csv", content, end="")
    with pytest.raises(DataError, match=r"b\.csv"):
        fleet.load()
    bad.unlink()
    assert fleet.load().files["file"].to_list() == ["a.csv"]


def test_a_project_can_be_moved_with_its_warehouse(tmp_path):
    fleet = Fleet(tmp_path / "here")
    file = fleet.write("a.csv", *LIVES)
    fleet.write("b.csv", "age,failed", "9,1")
    first = fleet.load()
    file.unlink()
    Fleet(fleet.folder.rename(tmp_path / "there")).load().assert_same_as(first)


def test_a_warehouse_can_be_moved_alone(fleet):
    file = fleet.write("a.csv", *LIVES)
    first = fleet.load()
    file.unlink()
    (fleet.folder / "deeper").mkdir()
    fleet.warehouse = fleet.warehouse.rename(fleet.folder / "deeper" / "warehouse")
    fleet.load().assert_same_as(first)


def test_a_warehouse_inside_the_watched_folder_is_not_read(fleet):
    fleet.write("a.csv", EVENTS, *failures(1))
    fleet.load('[[source]]\npath = "."')
    assert fleet.load('[[source]]\npath = "."').files["file"].to_list() == ["in/a.csv"]


def test_odd_names_stay_names(tmp_path):
    fleet = Fleet(tmp_path / "it's [2024] a=b")
    names = ["'; drop table files; --.csv", "[a].csv", os.fsdecode(b"caf\xe9.csv")]
    files = [fleet.write(name, EVENTS, *failures(day)) for day, name in enumerate(names, start=1)]
    fleet.load()
    for file in files:
        file.unlink()
    loaded = fleet.load()
    assert (loaded.days, loaded.files["file"].to_list()) == ([1, 2, 3], [*names[:2], "caf\\xe9.csv"])


@contextmanager
def being_written(path):
    done = threading.Event()

    def write():
        with path.open("a") as stream:
            while not done.wait(0.01):
                print(*failures(2), file=stream, flush=True)

    writer = threading.Thread(target=write)
    size = path.stat().st_size
    writer.start()
    try:
        while path.stat().st_size == size:
            time.sleep(0.01)
        yield
    finally:
        done.set()
        writer.join()


def test_a_file_still_being_written_is_a_passing_fault(fleet):
    file = fleet.write("a.csv", EVENTS, *failures(1))
    with being_written(file), pytest.raises(TransientError, match=r"a\.csv is still being written"):
        fleet.load()
    assert len(fleet.load().days) == len(file.read_text().splitlines()) - 1


@pytest.mark.parametrize("engine", ["sqlite", "duckdb"])
def test_rows_that_are_only_in_the_log_of_an_open_database_are_read(fleet, engine):
    fleet.inbox.mkdir()
    path = fleet.inbox / f"log.{engine}"
    opened = sqlite3.connect(path, isolation_level=None) if engine == "sqlite" else duckdb.connect(str(path))
    with closing(opened) as database:
        if engine == "sqlite":
            database.execute("pragma journal_mode = wal")
        database.execute("create table log (unit_id text, event text, date text)")
        for day in (1, 2):
            database.execute(f"insert into log values ('A', 'failure', '2020-01-0{day}')").fetchall()
            assert fleet.load().days == list(range(1, day + 1))
