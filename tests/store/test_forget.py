import pytest

from fleetrel.warehouse.store import Store
from tests.store.fleet import EVENTS, ROLLING, failures


@pytest.fixture
def forget(cli):
    def command(*names):
        ended = cli("forget", *names)
        return ended.status, ended.out + ended.err

    return command


@pytest.fixture
def rotated(fleet):
    """Days 1 and 2 are only in the store."""
    names = ("old/a.csv", "old/b.csv", "b.csv")
    files = [fleet.write(name, EVENTS, *failures(day)) for day, name in enumerate(names, start=1)]
    fleet.load()
    files[0].unlink()
    files[1].unlink()
    files[0].parent.rmdir()
    return fleet


@pytest.mark.parametrize(
    ("name", "days"),
    [("in/old/a.csv", [2, 3]), ("old/a.csv", [2, 3]), ("in/old", [3]), ("in/*/b.csv", [1, 3])],
)
def test_a_forgotten_file_no_longer_counts(rotated, forget, name, days):
    assert forget(name)[0] == 0
    assert rotated.load().days == days


@pytest.mark.parametrize(("name", "message"), [("c.csv", "has no c.csv"), ("b.csv", "several"), ("", "has no")])
def test_one_wrong_name_forgets_nothing(rotated, forget, name, message):
    status, output = forget("a.csv", name)
    assert status == 2
    assert message in output
    assert rotated.load().days == [1, 2, 3]


def test_with_no_name_the_files_are_listed(rotated, forget):
    lines = [line.split() for line in forget()[1].splitlines() if ".csv" in line]
    assert [(line[0].split("/in/")[1], line[-1]) for line in lines] == [
        ("b.csv", "yes"),
        ("old/a.csv", "no"),
        ("old/b.csv", "no"),
    ]
    assert rotated.load().days == [1, 2, 3]


def test_forgetting_everything_leaves_nothing_but_what_is_on_disk(rotated, forget):
    assert "still on disk" in forget("in")[1]
    with Store.open(rotated.warehouse) as store:
        for table in ("files", "versions", "chunks", "readings", "pieces"):
            assert store.query(f"from {table}") == []
    assert rotated.load().days == [3]


def test_one_version_of_a_rolling_export_can_be_forgotten(fleet, forget):
    for day in (1, 2, 3, 4):
        fleet.write("log.csv", EVENTS, *failures(day))
        fleet.load(ROLLING)
    forget("log.csv (version 2)")
    assert fleet.load(ROLLING).files["file"].to_list() == ["log.csv (version 1)", "log.csv (version 3)", "log.csv"]


def test_a_forgotten_file_does_not_return_under_its_earlier_name(fleet, forget):
    fleet.write("keep.csv", EVENTS, *failures(1))
    file = fleet.write("a.csv", EVENTS, *failures(2))
    fleet.load()
    file = file.rename(fleet.inbox / "b.csv")
    fleet.load()
    file.unlink()
    forget("b.csv")
    assert fleet.load().days == [1]


def test_bytes_shared_with_a_forgotten_file_stay(fleet, forget):
    files = [fleet.write(name, EVENTS, *failures(1)) for name in ("a.csv", "b.csv")]
    fleet.load()
    for file in files:
        file.unlink()
    forget("b.csv")
    assert fleet.load('[[source]]\npath = "in"\nkind = "events"').origins() == [("a.csv", 2)]


def test_no_store_is_made_where_there_is_none(fleet, forget):
    assert forget("a.csv")[0] == 2
    assert not fleet.warehouse.exists()
