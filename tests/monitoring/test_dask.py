"""Batches on a real Dask cluster."""

from contextlib import ExitStack

import pytest

import fleetrel
from benchmarks.calibration.monitored_fleets import Truth
from tests.monitoring.processes import finish, free_port, python, started, wait_for
from tests.support import Published, assert_same_tables

distributed = pytest.importorskip("distributed", reason="needs the extra for Dask")
pytestmark = pytest.mark.xdist_group("prefect")

LOOPBACK_ONLY = ("--no-dashboard", "--dashboard-address", "127.0.0.1:0")
SETTINGS = 'report = false\nrows_per_batch = 1\n[[source]]\npath = "units.csv"\n[[source]]\npath = "events.csv"\n'


@pytest.fixture
def scheduler(tmp_path, prefect):
    """The address of a scheduler with no worker yet, and a fleet of six batches whose settings name it."""
    units, events = Truth(groups=6, units=30, per_month=3).simulate(seed=1)
    units.write_csv(tmp_path / "units.csv")
    events.write_csv(tmp_path / "events.csv")
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    (tmp_path / "local.toml").write_text(SETTINGS)
    (tmp_path / "fleetrel.toml").write_text(f'dask_address = "{address}"\ndask_timeout_seconds = 3\n{SETTINGS}')
    command = python("dask", "scheduler", "--host", "127.0.0.1", "--port", port, *LOOPBACK_ONLY)
    with started(command, tmp_path, prefect.environment, "scheduler.log"):
        wait_for(lambda: "Scheduler at" in (tmp_path / "scheduler.log").read_text(), "the scheduler")
        yield address


def test_a_killed_worker_loses_nothing(tmp_path, prefect, scheduler):
    with ExitStack() as stack:
        workers = {}
        for name in ("first", "second"):
            (tmp_path / name).mkdir()
            options = ("--name", name, "--host", "127.0.0.1", "--nthreads", 1, "--no-nanny", *LOOPBACK_ONLY)
            worker = started(python("dask", "worker", scheduler, *options), tmp_path / name, prefect.environment, "log")
            workers[name] = stack.enter_context(worker)
        client = stack.enter_context(distributed.Client(scheduler))
        client.wait_for_workers(2, timeout=120)
        doomed = next(at for at, worker in client.scheduler_info()["workers"].items() if worker["name"] == "first")
        run = stack.enter_context(started(python("fleetrel", "run"), tmp_path, prefect.environment, "run.log"))
        wait_for(lambda: client.processing()[doomed] or run.poll() is not None, "a batch on the first worker", 0.02)
        assert run.poll() is None, (tmp_path / "run.log").read_text()
        workers["first"].kill()
        assert run.wait(240) == 0, (tmp_path / "run.log").read_text()
    local = fleetrel.run(config=tmp_path / "local.toml", warehouse=tmp_path / "local")
    assert_same_tables(Published(tmp_path / "warehouse"), Published(local.warehouse))


def test_with_no_worker_the_run_fails_and_says_why(tmp_path, prefect, scheduler):
    said = finish(python("fleetrel", "run"), tmp_path, prefect.environment, status=1)
    assert "no worker for 3 seconds, with 6 batches left" in said and "Traceback" not in said
