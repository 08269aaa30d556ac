"""Which rows count when files overlap or correct each other."""

import pytest

from tests.store.fleet import EVENTS, WATCHED, WITH_IDS, failures
from tests.support import run_fleet

TWO_SOURCES = '[[source]]\npath = "in/a.csv"\n[[source]]\npath = "in/b.csv"\n'
REGISTER = "unit_id,in_service_date,retired_date,failed_date"


def test_equal_rows_in_one_file_all_count(fleet):
    fleet.write("a.csv", EVENTS, *failures(1, 1, 2))
    assert fleet.load().days == [1, 1, 2]


def test_an_equal_row_counts_the_most_times_that_any_one_file_holds_it(fleet):
    fleet.write("a.csv", EVENTS, *failures(1, 1, 1, 2, 3))
    fleet.write("b.csv", EVENTS, *failures(1, 2, 2))
    fleet.write("c.csv", EVENTS, *failures(1, 1, 4))
    loaded = fleet.load()
    assert loaded.days == [1, 1, 1, 2, 2, 3, 4]
    assert loaded.files["rows_superseded"].to_list() == [3, 1, 0]
    assert "rows_superseded" in loaded.notes


def test_a_repeat_is_recognised_however_it_is_written(fleet):
    fleet.write("a.csv", f"{EVENTS},cost,site,crew", "A,failure,2020-01-25,1.50,north,x")
    fleet.write("b.csv", "crew;site;cost;date;event;unit_id", "x;north;1,5;25.01.2020;FAILURE;A")
    assert fleet.load().origins() == [("b.csv", 2)]


def test_rows_of_different_sources_are_never_repeats(fleet):
    for name in ("a.csv", "b.csv"):
        fleet.write(name, WITH_IDS, "A,failure,2020-01-01,1", "A,failure,2020-01-02,")
    assert fleet.load(TWO_SOURCES).days == [1, 1, 2, 2]


def test_loose_files_are_one_source_only_if_they_have_the_same_columns(fleet):
    fleet.write("a.csv", EVENTS, *failures(1))
    fleet.write("b.csv", EVENTS.upper(), *failures(1))
    fleet.write("c.csv", f"{EVENTS},cost", "A,failure,2020-01-01,")
    assert fleet.load("", ["b.csv", "c.csv", "a.csv"]).origins() == [("b.csv", 2), ("c.csv", 2)]


def test_a_file_named_twice_counts_once(fleet):
    fleet.write("a.csv", "age,failed", "5,1")
    assert fleet.load(WATCHED + '[[source]]\npath = "in/../in/*.csv"').origins("lifetimes") == [("a.csv", 2)]


def test_two_sources_may_read_one_file_in_different_ways(fleet):
    fleet.write("a.csv", "unit_id,opened,closed", "A,2020-01-01,2020-01-03")
    source = '[[source]]\npath = "in/a.csv"\nevent = "{}"\ncolumns = {{ date = "{}" }}\n'
    loaded = fleet.load(source.format("failure", "opened") + source.format("restored", "closed"))
    assert (loaded.days, loaded.rows["events"]["event"].to_list()) == ([1, 3], ["failure", "restored"])


def test_rows_with_no_id_are_never_repeats_but_identical_files_are_pointed_out(fleet):
    for name in ("a.csv", "b.csv"):
        fleet.write(name, "age,failed", "5,1", "7,0")
    loaded = fleet.load()
    assert loaded.rows["lifetimes"].height == 4
    assert "a.csv, b.csv" in loaded.notes["identical_files"]


def test_the_last_file_by_path_corrects_an_event_id_whichever_came_first(fleet):
    fleet.write("b.csv", WITH_IDS, "A,failure,2020-01-05,7")
    fleet.load()
    fleet.write("a.csv", WITH_IDS, "A,failure,2020-01-01,7", "A,failure,2020-01-02,7", "A,failure,2020-01-03,8")
    assert fleet.load().origins() == [("a.csv", 4), ("b.csv", 2)]


def test_events_alike_but_for_their_ids_all_count_without_a_warning(fleet):
    fleet.write("a.csv", WITH_IDS, "A,failure,2020-01-01,1", "B,failure,2020-01-01,")
    fleet.write("b.csv", WITH_IDS, "A,failure,2020-01-01,2")
    loaded = fleet.load()
    assert loaded.days == [1, 1, 1]
    assert "possible_repeats" not in loaded.notes


def test_a_correction_replaces_a_rejected_row(fleet):
    fleet.write("a.csv", WITH_IDS, "A,failure,2020-01-01,1", "A,failure,,2")
    fleet.write("b.csv", WITH_IDS, "A,failure,2020-01-02,2")
    loaded = fleet.load()
    assert (loaded.days, loaded.rejected.height) == ([1, 2], 0)


def test_a_faulty_row_in_overlapping_exports_is_rejected_once(fleet):
    for name in ("a.csv", "b.csv"):
        fleet.write(name, EVENTS, *failures(1), "A,failure,")
    assert fleet.load().rejected.select("file_id", "line").rows() == [(1, 3)]


def test_exports_that_number_their_rows_afresh_are_pointed_out(fleet):
    fleet.write("a.csv", WITH_IDS, "A,failure,2020-01-01,1")
    fleet.write("b.csv", WITH_IDS, "B,failure,2020-01-02,1")
    assert "event_id_reused" in fleet.load().notes


@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        ((f"{EVENTS},cost", "A,failure,2020-01-01,5"), (f"{EVENTS},cost", "A,failure,2020-01-01,6")),
        ((EVENTS, "A,failure,2020-01-01"), (WITH_IDS, "A,failure,2020-01-01,1")),
        (("unit_id,age,failed", "A,10,false"), ("unit_id,age,failed", "A,40,false")),
    ],
)
def test_rows_that_differ_in_a_detail_both_count_with_a_warning(fleet, earlier, later):
    fleet.write("a.csv", *earlier)
    fleet.write("b.csv", *later)
    loaded = fleet.load()
    assert loaded.files["rows_superseded"].sum() == 0
    assert "a.csv, line 2" in loaded.notes["possible_repeats"]


def test_a_later_register_brings_a_spell_up_to_date(fleet):
    fleet.write("a.csv", REGISTER, "A,2020-01-01,,", "B,2020-01-01,,")
    fleet.write("b.csv", REGISTER, "A,2020-01-01,2020-03-01,", "A,2020-05-01,,")
    assert fleet.load().origins("units") == [("a.csv", 3), ("b.csv", 2), ("b.csv", 3)]


@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        ((REGISTER, "A,2020-01-01,,2020-02-01"), (REGISTER, "A,2020-01-01,,2020-03-01")),
        ((REGISTER, "A,2020-01-01,2020-02-01,"), ("unit_id,in_service_date", "A,2020-01-01")),
        ((f"{REGISTER},equipment_group", "1,2020-01-01,,,pump"), (f"{REGISTER},equipment_group", "1,2020-01-01,,,fan")),
        ((f"{REGISTER},count", "lot,2020-01-01,,,30"), (f"{REGISTER},count", "lot,2020-01-01,,,1")),
    ],
    ids=["another failure", "fewer columns", "another group", "batches"],
)
def test_a_later_register_keeps_what_it_does_not_speak_of(fleet, earlier, later):
    fleet.write("a.csv", *earlier)
    fleet.write("b.csv", *later)
    assert fleet.load().origins("units") == [("a.csv", 2), ("b.csv", 2)]


def two_exports(folder, header, first, second, source=""):
    files = {"in/1.csv": "\n".join([header, *first]), "in/2.csv": "\n".join([header, *second])}
    return run_fleet(folder, files, f'[[source]]\npath = "in"\n{source}')


def test_a_work_orders_restoration_does_not_correct_its_failure(tmp_path):
    first = ["W1,a,2024-01-25,failure", "W2,b,2024-01-30,failure"]
    run = two_exports(
        tmp_path, "Work Order,unit_id,date,event", first, ["W1,a,2024-01-25,ignore", "W2,b,2024-02-02,restored"]
    )
    assert run.sql("select event_id, event from events").rows() == [("W2", "failure"), ("W2", "restored")]
    assert "failures_withdrawn" in run.note_codes()


@pytest.mark.parametrize(("source", "failures"), [("", [2]), ("match_case = true", [1, 2])])
def test_letter_case_is_evened_out_between_files(tmp_path, source, failures):
    second = ["p-2,PUMP,2024-01-30,failure", "p-2,PUMP,2024-02-20,failure"]
    run = two_exports(tmp_path, "unit_id,equipment_group,date,event", ["P-2,Pump,2024-01-30,failure"], second, source)
    assert sorted(run.table("indicators")["failures"]) == failures


def test_a_zone_keeps_times_on_their_local_day(tmp_path):
    first, second = ["a,2024-01-01 09:00,failure", "b,2024-02-01,failure"], ["b,2024-02-01,failure"]
    run = two_exports(tmp_path, "unit_id,date,event", first, second, 'timezone = "Australia/Sydney"')
    assert run.sql("select date::text from events order by all")[:, 0].to_list() == [
        "2024-01-01 08:00:00",
        "2024-02-01 00:00:00",
    ]
