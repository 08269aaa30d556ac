"""Estimating batches on a Dask cluster. A batch travels as bytes, so workers need no shared disk and no store."""

import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from distributed import KilledWorker
from prefect import get_client, task
from prefect.cache_policies import NO_CACHE
from prefect.settings import PREFECT_API_URL, temporary_settings
from prefect_dask.task_runners import DaskTaskRunner

from fleetrel.errors import FleetrelError
from fleetrel.flows.tasks import log_counts
from fleetrel.pipeline import analyse
from fleetrel.results import Analysed

POLL_SECONDS = 0.1
CONNECT_SECONDS = 10
BATCHES_PER_WORKER = 2  # one at work and one waiting; more would only fill the workers' memory


class Parcel:
    """The files of a folder. It is no dataclass or dict, which Prefect would walk through."""

    def __init__(self, folder: Path, counts: dict[str, int] | None = None) -> None:
        self.files = {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}
        self.counts = counts or {}

    def unpack(self, folder: Path) -> None:
        folder.mkdir(exist_ok=True)
        for name, content in self.files.items():
            (folder / Path(name).name).write_bytes(content)


@task(name="analyse", cache_policy=NO_CACHE, persist_result=False)
def analyse_parcel(batch: Parcel) -> Parcel:
    with TemporaryDirectory() as name:
        batch.unpack(Path(name))
        analysed = analyse(Path(name))
        log_counts(analysed)
        return Parcel(analysed.results, analysed.counts)


def analyse_on_cluster(folders: Sequence[Path], address: str, patience_seconds: float) -> list[Analysed]:
    """The scheduler gives a lost worker's batches to the others."""
    waiting, running, done = deque(folders), dict[Path, Any](), dict[Path, Analysed]()
    with _connected(address) as runner:
        last_worker_seen = time.monotonic()
        while waiting or running:
            if workers := _workers(runner, address):
                last_worker_seen = time.monotonic()
            elif time.monotonic() - last_worker_seen > patience_seconds:
                raise FleetrelError(
                    f"The Dask cluster at {address} has had no worker for {patience_seconds:g} seconds, with "
                    f"{len(folders) - len(done)} batches left. Start one, or remove dask_address."
                )
            while waiting and len(running) < BATCHES_PER_WORKER * workers:
                folder = waiting.popleft()
                running[folder] = runner.submit(analyse_parcel, {"batch": Parcel(folder)})
            for folder in [folder for folder, future in running.items() if future.wrapped_future.done()]:
                results = _result(running.pop(folder))
                done[folder] = Analysed(folder, results.counts)
                results.unpack(done[folder].results)
            time.sleep(POLL_SECONDS)
    return [done[folder] for folder in folders]


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    with ExitStack() as stack:
        # Workers report to this run's server, even if that is a temporary one.
        api = stack.enter_context(get_client(sync_client=True)).api_url
        stack.enter_context(temporary_settings({PREFECT_API_URL: str(api)}))
        try:
            runner = stack.enter_context(DaskTaskRunner(address=address, client_kwargs={"timeout": CONNECT_SECONDS}))
            runner.client.nthreads()
        except (OSError, ValueError) as error:
            raise FleetrelError(f"No Dask scheduler answers at {address} ({error}). Check dask_address.") from None
        try:
            yield runner
        except BaseException:
            runner.client.close()  # or the runner would wait for batches that will never finish
            raise


def _workers(runner: Any, address: str) -> int:
    try:
        return len(runner.client.nthreads())
    except (OSError, RuntimeError) as error:
        raise FleetrelError(f"The Dask scheduler at {address} was lost ({error}). Start it and run again.") from None


def _result(future: Any) -> Parcel:
    if isinstance(future.wrapped_future.exception(), KilledWorker):
        raise FleetrelError("Several workers died on one batch. Give them more memory, or lower rows_per_batch.")
    parcel: Parcel = future.result()
    return parcel
