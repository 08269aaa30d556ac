"""The first stage of a run: from the sources' files, through the store and the contract, to the rows that count."""

from pathlib import Path
from tempfile import TemporaryDirectory

from fleetrel.ingest.loaded import Loaded
from fleetrel.ingest.storing.entries import entries_of
from fleetrel.ingest.storing.handover import hand_over
from fleetrel.ingest.storing.intake import Intake
from fleetrel.ingest.storing.readings import Readings
from fleetrel.settings import Settings
from fleetrel.warehouse.store import Store


def load(settings: Settings, warehouse: Path, scratch: Path) -> Loaded:
    """Store the sources' new and changed files, and write the rows that count to `scratch`.

    The caller holds the warehouse's lock. Each file is stored in a transaction of its own, so a run that is cut
    short keeps the files it had finished.
    """
    folder = scratch / "loaded"
    folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=scratch) as working:
        with Store.open(warehouse) as store:
            readings = Readings(store, Path(working))
            uses = Intake(store, readings, warehouse, Path(working)).take_in(settings.source)
            entries = entries_of(uses, readings)
        return hand_over(entries, folder)
