import pytest

from fleetrel.ingest.storing import readings
from tests.store.fleet import Fleet


@pytest.fixture
def fleet(tmp_path):
    return Fleet(tmp_path)


@pytest.fixture
def files_read(monkeypatch):
    """The names of the files that are read whole from now on."""
    names, understand = [], readings.understand

    def watched(path, name, source):
        names.append(name)
        return understand(path, name, source)

    monkeypatch.setattr(readings, "understand", watched)
    return names
