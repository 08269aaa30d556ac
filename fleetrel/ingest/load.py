"""The first stage of a run: from the sources' files, through the store and the contract, to the rows that count."""

import shutil
from pathlib import Path

from fleetrel.ingest.contract import read_suite
from fleetrel.ingest.loaded import Loaded
from fleetrel.ingest.storing.entries import entries_of
from fleetrel.ingest.storing.handover import hand_over
from fleetrel.ingest.storing.intake import Intake
from fleetrel.ingest.storing.readings import Readings
from fleetrel.settings import Settings
from fleetrel.warehouse.store import Store


def load(settings: Settings, warehouse: Path, scratch: Path) -> Loaded:
    """Store the sources' new and changed files, and leave the rows that count in `scratch`.

    The caller holds the warehouse's lock. Each file is stored in a transaction of its own, so a run that is cut
    short keeps the files it had finished.
    """
    suite = read_suite(settings.expectations)
    folder = scratch / "loaded"
    shutil.rmtree(folder, ignore_errors=True)  # an attempt that is being retried may have left half a file
    folder.mkdir(parents=True)
    with Store.open(warehouse) as store:
        readings = Readings(store, suite, folder)
        uses = Intake(store, readings, warehouse, folder).take_in(settings.source)
        entries = entries_of(uses, readings)
    return hand_over(entries, suite, folder)
