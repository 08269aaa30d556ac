import json
import os
import threading
from contextlib import suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import pytest

from fleetrel.flows import QUIET_ENVIRONMENT
from tests.monitoring.processes import free_port, python, started, wait_for


@pytest.fixture
def webhook():
    """A server on loopback that keeps what it takes in `received`, and answers with `status`."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            if server.status == 200:
                server.received.append(json.loads(body))
            self.send_response(server.status)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.received, server.status = [], 200
        server.url = f"http://127.0.0.1:{server.server_port}/hook/s3cr3t"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def own_prefect(home):
    """An environment that shares no Prefect settings or database with the user's."""
    others = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    return others | QUIET_ENVIRONMENT | {"PREFECT_HOME": str(home), "NO_PROXY": "127.0.0.1", "COLUMNS": "200"}


@dataclass
class Prefect:
    environment: dict

    def find(self, what, **filters):
        url = f"{self.environment['PREFECT_API_URL']}/{what}/filter"
        return httpx.post(url, json=filters, trust_env=False, timeout=60).raise_for_status().json()

    def answers(self):
        with suppress(httpx.TransportError):
            return self.find("flows") is not None


@pytest.fixture
def no_server(tmp_path):
    return own_prefect(tmp_path / "prefect")


@pytest.fixture(scope="session")
def prefect(tmp_path_factory):
    home, port = tmp_path_factory.mktemp("prefect"), free_port()
    server = Prefect(own_prefect(home) | {"PREFECT_API_URL": f"http://127.0.0.1:{port}/api"})
    command = python("prefect", "server", "start", "--host", "127.0.0.1", "--port", port, "--no-ui")
    with started(command, home, server.environment, "server.log"):
        wait_for(server.answers, "the Prefect server")
        yield server
