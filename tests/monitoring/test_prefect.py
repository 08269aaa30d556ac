"""The flows, against a real Prefect server and worker."""

import re
import shutil
import signal
from datetime import UTC, datetime
from pathlib import Path

import pytest

import fleetrel
from tests.monitoring import plant
from tests.monitoring.processes import finish, free_port, python, started, wait_for
from tests.support import Published, assert_same_tables

pytestmark = pytest.mark.xdist_group("prefect")


def test_a_worker_runs_the_deployments(tmp_path, prefect, webhook):
    plant.set_up(tmp_path, 'mute = [{kind = "rising_mode"}]')
    shutil.copy(Path(__file__).parents[2] / "prefect.yaml", tmp_path)
    environment = prefect.environment | {"FLEETREL_WEBHOOK_URL": webhook.url, "PREFECT_WORKER_QUERY_SECONDS": "1"}
    fleet, began = Published(tmp_path / "warehouse"), datetime.now(UTC)  # other tests use the same server

    def command(*arguments):
        return finish(python("prefect", "--no-prompt", *arguments), tmp_path, environment)

    (tmp_path / "elsewhere").mkdir()
    worker = python(
        "prefect", "worker", "start", "--pool", "fleetrel", "--type", "process", "--install-policy", "never"
    )
    with started(worker, tmp_path / "elsewhere", environment, "worker.log"):
        # The worker makes the pool. `prefect work-pool create` would have the server fetch a remote catalogue.
        wait_for(lambda: prefect.find("work_pools"), "the pool")
        command("deploy", "--all")
        command("deployment", "run", "fleetrel-refresh/nightly", "--watch", "--watch-interval", "1")
        assert fleet.table("alerts").is_empty() and webhook.received == []

        plant.export(tmp_path, 24, 25)
        command("deployment", "run", "fleetrel-refresh/nightly", "--watch", "--watch-interval", "1")
        assert [(each["alert"]["equipment_group"], each["alert"]["kind"]) for each in webhook.received] == [
            ("g0000", "surge")
        ]

        current = [fleet.table(name) for name in ("indicators", "alerts")]
        span = ("-p", "start=2023-01-01", "-p", "end=2023-02-28")
        command("deployment", "run", "fleetrel-backfill/history", *span, "--watch", "--watch-interval", "1")

    assert fleet.sql("select mode, as_of::date::text from runs where run_id > 2").rows() == [
        ("backfill", "2023-01-31"),
        ("backfill", "2023-02-28"),
    ]
    assert fleet.table("indicator_history").height == 12 and len(webhook.received) == 1
    assert fleet.table("indicators").equals(current[0]) and fleet.table("alerts").equals(current[1])
    assert {each["key"] for each in prefect.find("artifacts")} >= {
        "fleetrel-indicators",
        "fleetrel-contract",
        "fleetrel-alerts",
    }
    raised = {"event": {"name": ["fleetrel.alert.raised"]}, "occurred": {"since": began.isoformat()}}
    assert len(wait_for(lambda: prefect.find("events", filter=raised)["events"], "the event")) == 1
    log = (tmp_path / "elsewhere" / "worker.log").read_text()
    assert re.search(r"Task run 'audit.* rows_read: \d", log) and "s3cr3t" not in log


def test_the_flow_gives_the_tables_of_a_direct_run_and_uses_a_notification_block(tmp_path, prefect, webhook):
    plant.set_up(tmp_path, 'notification_block = "custom-webhook/planners"')
    plant.export(tmp_path, 24, 25)
    block = (
        "from prefect.blocks.notifications import CustomWebhookNotificationBlock as Block\n"
        f"Block(name='planners', url='{webhook.url}', json_data={{'text': '{{{{body}}}}'}}, allow_private_urls=True)"
        ".save('planners')"
    )
    finish([python()[0], "-c", block], tmp_path, prefect.environment)
    finish(python("fleetrel", "run", "--prefect"), tmp_path, prefect.environment)
    direct = fleetrel.run(config=tmp_path / "fleetrel.toml", warehouse=tmp_path / "direct")
    assert_same_tables(Published(tmp_path / "warehouse"), Published(direct.warehouse))
    assert len(webhook.received) == direct.counts["new_alerts"] and "g0000" in webhook.received[0]["text"]


RETRYING = """
import fleetrel.flows.tasks as tasks
from prefect import flow
from fleetrel import DataError, TransientError
from fleetrel.settings import Settings

tasks.RETRY_DELAYS_SECONDS[:] = [0.1, 0.1]
for fault in (TransientError, DataError):
    calls = []

    def stage():
        calls.append(1)
        raise fault("no")

    flow(lambda: tasks.AsTasks(Settings()).call(stage), name="retrying")(return_state=True)
    print(f"{fault.__name__} was tried {len(calls)} times")
"""


def test_only_passing_faults_are_retried(tmp_path, prefect):
    said = finish([python()[0], "-c", RETRYING], tmp_path, prefect.environment)
    assert "TransientError was tried 3 times" in said and "DataError was tried 1 times" in said


def test_serve_starts_its_own_server_and_stops_it(tmp_path, no_server):
    plant.set_up(tmp_path)
    port = free_port()
    with started(python("fleetrel", "serve", "--port", port), tmp_path, no_server, "serve.log") as serving:
        wait_for(lambda: "polling" in (tmp_path / "serve.log").read_text() or serving.poll(), "the schedule")
        served = no_server | {"PREFECT_API_URL": f"http://127.0.0.1:{port}/api"}
        asking = python("prefect", "deployment", "run", "fleetrel-refresh/serve", "--watch", "--watch-interval", "1")
        finish(asking, tmp_path, served)
        serving.send_signal(signal.SIGTERM)
        serving.wait(60)
    assert Published(tmp_path / "warehouse").table("indicators").height == 3
    assert "Start the Prefect server" in finish(python("fleetrel", "run", "--prefect"), tmp_path, served, status=1)
