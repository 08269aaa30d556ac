from datetime import date, datetime

import pytest

from fleetrel.errors import SettingsError
from fleetrel.settings import read_settings

SOURCE = '\n[[source]]\npath = "log.csv"\n'


def read(folder, text, *files, **overrides):
    (folder / "fleetrel.toml").write_text(text, encoding="utf-8")
    return read_settings(folder / "fleetrel.toml", files, **overrides)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("confidance = 0.9" + SOURCE, "confidance is not a setting. Did you mean confidence?"),
        (SOURCE + 'kinds = "events"', "source[1].kinds is not a setting. Did you mean kind?"),
        (
            SOURCE + "[group.pump]\nrepairible = false",
            "group.pump.repairible is not a setting. Did you mean repairable?",
        ),
        (SOURCE + "as_of = 2024-01-01", "Move it to the top of the file"),
        ("confidence = 95" + SOURCE, "confidence is 95, but it should be less than 1"),
        ("confidence = nan" + SOURCE, "confidence is nan"),
        ('as_of = "31/12/2024"' + SOURCE, "as_of: '31/12/2024' is not a date: write it as 2025-12-31"),
        ('observe = "always"' + SOURCE, "'records' or 'unit_events'"),
        ('[source]\npath = "log.csv"', "Write [[source]]"),
        ('[[source]]\nkind = "events"', "source[1].path is missing"),
        ("age_unit = days" + SOURCE, "is not valid TOML"),
        ('age_unit = "days"', "names no source"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(tmp_path, text, message):
    with pytest.raises(SettingsError) as raised:
        read(tmp_path, text)
    assert message in str(raised.value)


def test_paths_are_relative_to_the_settings_file(tmp_path):
    assert read(tmp_path, "\ufeff" + SOURCE).source[0].path == tmp_path / "log.csv"


def test_a_group_overrides_only_what_it_sets(tmp_path):
    settings = read(tmp_path, 'age_unit = "years"' + SOURCE + "[group.pump]\nrepairable = false")
    assert [settings.for_group("pump", key) for key in ("age_unit", "repairable")] == ["years", False]
    assert settings.for_group("fan", "repairable") is None


def test_an_option_beats_the_file_and_a_day_stays_a_day(tmp_path):
    text = "as_of = 2024-01-01T06:00:00" + SOURCE
    assert read(tmp_path, text).as_of == datetime(2024, 1, 1, 6)
    assert read(tmp_path, text, as_of="2023-05-06").as_of == date(2023, 5, 6)


def test_a_named_file_keeps_the_options_of_the_source_that_covers_it(tmp_path):
    text = '[[source]]\npath = "in/*.csv"\nkind = "units"'
    settings = read(tmp_path, text, tmp_path / "in" / "a.csv", tmp_path / "b.csv")
    assert [(source.path.name, source.kind) for source in settings.source] == [("a.csv", "units"), ("b.csv", None)]
