from tests.monitoring import plant
from tests.support import Published


def test_an_alert_keeps_its_identity_and_is_announced_once(cli, tmp_path, webhook, caplog):
    plant.set_up(tmp_path, f'webhook_url = "{webhook.url}"')
    fleet, shown = Published(tmp_path / "warehouse"), []

    def run():
        shown.append(cli("run", "--fail-on-alert"))
        return shown[-1].status, fleet.sql("select alert_id, state from alerts where kind = 'surge'").rows()

    caplog.set_level("DEBUG")
    assert run() == (0, [])

    plant.export(tmp_path, 24, 25)
    webhook.status = 503
    assert run() == (3, [(1, "new")])
    assert fleet.table("alert_deliveries")["error"][0] == "It answered with status 503."

    webhook.status = 200
    assert run() == run() == (3, [(1, "ongoing")])
    assert [each["alert"]["alert_id"] for each in webhook.received] == fleet.table("alerts")["alert_id"].to_list()
    assert "g0000" in webhook.received[0]["text"]

    plant.export(tmp_path, 25, 34)
    assert run() == (0, [(1, "resolved")])
    history = fleet.sql("select failures from indicator_history where equipment_group = 'g0000' order by run_id")
    assert history.height == 5 and history["failures"][0] < history["failures"][1] < history["failures"][4]

    stored = [fleet.table(name).write_csv() for name in ("runs", "alert_deliveries", "notes")]
    assert "s3cr3t" not in repr([shown, caplog.text, stored])
