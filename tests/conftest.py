import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def reference_data():
    """The folder with `datasets/` and `reference/`, whose files may not be redistributed."""
    folder = os.environ.get("FLEETREL_REFERENCE_DATA")
    if not folder:
        pytest.skip("set FLEETREL_REFERENCE_DATA to the folder of reference data sets")
    return Path(folder)
