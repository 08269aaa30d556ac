"""Running the refresh on a schedule, with a Prefect server of its own if none is set."""

import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import httpx
from prefect.client.schemas.schedules import CronSchedule
from prefect.schedules import Cron
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings
from prefect.types.entrypoint import EntrypointType
from pydantic import ValidationError

from fleetrel.errors import FleetrelError, SettingsError
from fleetrel.flows.pipeline import refresh

HOST = "127.0.0.1"
STARTUP_SECONDS = 180


def serve(config: Path, warehouse: Path, cron: str, timezone: str, port: int) -> None:
    """Blocks until it is interrupted. One run goes at a time."""
    try:
        CronSchedule(cron=cron, timezone=timezone)
    except ValidationError:
        raise SettingsError(
            f'{cron!r} in {timezone!r} is no schedule. Give five fields and a zone: --cron "0 2 * * *" --timezone UTC'
        ) from None
    warehouse.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        if get_current_settings().api.url is None:
            api = stack.enter_context(local_server(port, warehouse / "prefect-server.log"))
            stack.enter_context(temporary_settings({PREFECT_API_URL: api}))
        refresh.serve(
            name="serve",
            schedule=Cron(cron, timezone=timezone),
            parameters={"config": str(config.absolute()), "warehouse": str(warehouse.absolute())},
            limit=1,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )


@contextmanager
def local_server(port: int, log: Path) -> Iterator[str]:
    """A Prefect server that only this machine can reach. Yields the address of its API."""
    with socket.socket() as probe:
        if probe.connect_ex((HOST, port)) == 0:
            raise SettingsError(
                f"Port {port} is in use. Set PREFECT_API_URL if that is Prefect, or give another --port."
            )
    command = [sys.executable, "-m", "prefect", "server", "start", "--host", HOST, "--port", str(port)]
    api = f"http://{HOST}:{port}/api"
    with log.open("w") as output:
        # In a session of its own, Ctrl-C leaves it up until the schedule has been paused.
        server = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, start_new_session=True
        )
    try:
        deadline = time.monotonic() + STARTUP_SECONDS
        while not _answers(api):
            if server.poll() is not None or time.monotonic() > deadline:
                raise FleetrelError(f"The Prefect server did not start. See {log}.")
            time.sleep(0.5)
        yield api
    finally:
        server.terminate()
        server.wait()


def _answers(api: str) -> bool:
    try:
        return httpx.get(f"{api}/health", trust_env=False).is_success
    except httpx.TransportError:
        return False
