"""The published database, as an analyst meets it."""

import os
import subprocess
import sys
from itertools import pairwise

import duckdb
import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import fleetrel
from fleetrel.history import TABLES
from fleetrel.transforms.schema import conform
from fleetrel.warehouse.publish import ROW_GROUP, publish
from tests.application.conftest import AWKWARD_GROUP, EVENTS, UNITS
from tests.support import run_fleet

FILES = {"units.csv": UNITS, "events.csv": EVENTS}


def test_every_table_exists_with_every_column_commented(small):
    assert {table.name for table in TABLES} <= set(small.sql("show tables")["name"])
    for catalogue in ("duckdb_tables()", "duckdb_views()", "duckdb_columns()"):
        listed = small.sql(f"select comment from {catalogue} where database_name = 'fleet'")
        assert listed.height and not listed["comment"].has_nulls()


def test_tables_with_ages_or_rates_carry_their_unit():
    measured = {"age", "entry_age", "exposure", "rate", "mtbf", "mttf", "scale"}
    assert [table.name for table in TABLES if measured & set(table.schema) and "age_unit" not in table.schema] == []


def test_the_file_is_in_the_format_of_duckdb_1_0(small):
    # The format's number follows the checksum and the magic bytes. Releases 0.10 to 1.1 write 64.
    header = (small.warehouse / "fleet.duckdb").read_bytes()[8:20]
    assert (header[:4], int.from_bytes(header[4:], "little")) == (b"DUCK", 64)


@pytest.mark.skipif(
    "FLEETREL_OLD_DUCKDB" not in os.environ, reason="set FLEETREL_OLD_DUCKDB to a folder with duckdb 1.x"
)
def test_a_duckdb_1_client_reads_every_table(small):
    script = """if True:
        import sys, duckdb
        fleet = duckdb.connect(sys.argv[1], read_only=True)
        names = fleet.sql("show tables").fetchall()
        rows = {name: fleet.sql(f"select columns(*)::varchar from {name}").fetchall() for name, in names}
        print(duckdb.__version__[0], len(rows), len(rows["events"]))"""
    environment = os.environ | {"PYTHONPATH": os.environ["FLEETREL_OLD_DUCKDB"]}
    shown = subprocess.check_output([sys.executable, "-c", script, small.outcome.database], env=environment, text=True)
    assert shown.split() == ["1", str(small.sql("show tables").height), "3"]


def test_results_lead_back_to_file_and_line(small):
    assert small.sql("select unit_id, age, parse_filename(file), line from events").rows() == [
        ("007", 10, "events.csv", 2),
        ("007", 20, "events.csv", 3),
        ("008", 60, "events.csv", 4),
    ]
    assert small.sql("select unit_id from units where attributes ->> 'site' = 'south'").rows() == [("008",)]


def test_users_text_stays_text(small):
    assert small.sql("select equipment_group, failures from indicators").rows() == [(AWKWARD_GROUP, 0), ("pump", 3)]


def test_running_twice_changes_nothing_but_the_history(tmp_path):
    current = [table for table in TABLES if "run_id" not in table.schema]
    first = run_fleet(tmp_path, FILES)
    before = {table: first.table(table.name) for table in current}
    second = run_fleet(tmp_path, FILES)
    for table in current:
        assert_frame_equal(second.table(table.name), before[table])
    assert second.table("runs")["run_id"].to_list() == [1, 2]


def test_a_log_left_by_a_client_is_not_replayed_into_new_results(tmp_path):
    database = run_fleet(tmp_path, FILES).outcome.database
    database.chmod(0o644)
    with duckdb.connect(database) as client:
        client.execute("pragma disable_checkpoint_on_shutdown; delete from events")
    assert database.with_suffix(".duckdb.wal").exists()
    assert run_fleet(tmp_path, FILES).table("events").height == 3


def test_results_that_do_not_add_up_are_not_published(small, tmp_path):
    tables = {table: [small.table(table.name)] for table in TABLES}
    (events,) = (table for table in TABLES if table.name == "events")
    with pytest.raises(fleetrel.FleetrelError, match="totals_agree"):
        publish(tmp_path, tables | {events: [tables[events][0].head(2)]}, {})
    assert not (tmp_path / "fleet.duckdb").exists()


def test_parts_of_any_size_are_published_in_order_and_in_whole_row_groups(small, tmp_path):
    tables = {table: [small.table(table.name)] for table in TABLES}
    (ignored,) = (table for table in TABLES if table.name == "ignored_rows")
    rows = conform(pl.DataFrame({"line": range(3 * ROW_GROUP + 7)}), ignored.schema)
    parts = [rows[start:end] for start, end in pairwise([0, 5, 5, ROW_GROUP, 2 * ROW_GROUP + 100_000, rows.height])]
    publish(tmp_path, tables | {ignored: parts}, {})
    assert_frame_equal(fleetrel.query("from ignored_rows", tmp_path), rows)
    stored = "select sum(count) from pragma_storage_info('ignored_rows') where segment_type = 'BIGINT'"
    sizes = fleetrel.query(f"{stored} group by row_group_id order by row_group_id", tmp_path)
    assert sizes.to_series().to_list() == [ROW_GROUP] * 3 + [7]


def test_users_views_are_published_and_a_broken_one_keeps_the_last_results(tmp_path):
    (tmp_path / "busy.sql").write_text("select equipment_group from indicators where failures > 0;\n")
    published = run_fleet(tmp_path, FILES, 'views = ["busy.sql"]')
    for broken in ("select nothing from indicators", "from units; drop table units"):
        (tmp_path / "busy.sql").write_text(broken)
        with pytest.raises(fleetrel.SettingsError, match="busy"):
            run_fleet(tmp_path, FILES, 'views = ["busy.sql"]')
    assert published.table("busy").rows() == [("pump",)]
    assert published.table("runs").height == 1


def test_frames_give_what_files_give(small, tmp_path):
    units = pl.read_csv(UNITS.encode(), infer_schema=False)
    events = pd.DataFrame(
        pl.read_csv(EVENTS.encode(), schema_overrides={"unit_id": pl.String}).to_dict(as_series=False)
    )
    outcome = fleetrel.run(frames={"units": units, "events": events}, warehouse=tmp_path)
    assert_frame_equal(fleetrel.query("from mt_curve", outcome.warehouse), small.table("mt_curve"))


def test_rejected_survivors_are_named_as_a_bias(tmp_path):
    lives = "age,failed\n" + "".join(f"{age},{age % 2}\n" for age in range(1, 200)) + "-1,0\n" * 6
    assert "rejected_survivors" in run_fleet(tmp_path, {"lives.csv": lives}).note_codes()
