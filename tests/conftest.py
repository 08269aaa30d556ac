import os
from dataclasses import dataclass
from pathlib import Path

import pytest

from fleetrel.cli import main
from tests.support import Published


@pytest.fixture(scope="session")
def reference_data():
    """The folder with `datasets/` and `reference/`, whose files may not be redistributed."""
    folder = os.environ.get("FLEETREL_REFERENCE_DATA")
    if not folder:
        pytest.skip("set FLEETREL_REFERENCE_DATA to the folder of reference data sets")
    return Path(folder)


@dataclass
class Ended:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command line in an empty folder. A traceback fails the test."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return Ended(ended.value.code, *capsys.readouterr())

    return call


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """What `fleetrel demo` publishes. Tests may only read it."""
    warehouse = tmp_path_factory.mktemp("demo") / "warehouse"
    with pytest.raises(SystemExit, match="0"):
        main(["demo", "--warehouse", str(warehouse)])
    return Published(warehouse)
