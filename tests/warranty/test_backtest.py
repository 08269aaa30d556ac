from datetime import date, timedelta
from pathlib import Path

from pytest import approx

from tests.support import Published

START = date(2022, 1, 1)


def test_a_backtest_sees_only_what_was_reported_and_changes_no_current_table(cli):
    days = [START + timedelta(day) for day in range(5, 1095, 5)]
    claims = [(day, day + timedelta(20)) for day in days if day + timedelta(20) <= date(2024, 12, 31)]
    Path("units.csv").write_text("unit_id,in_service_date\n" + "".join(f"u{n},{START}\n" for n in range(50)))
    rows = (f"u{n % 50},failure,{day},{reported}\n" for n, (day, reported) in enumerate(claims))
    Path("claims.csv").write_text("unit_id,event,date,reported_date\n" + "".join(rows))
    Path("fleetrel.toml").write_text('report = false\n[[source]]\npath = "units.csv"\n[[source]]\npath = "claims.csv"')
    then, fleet = date(2023, 12, 31), Published(Path("warehouse"))
    assert cli("run", "--as-of", then).status == 0
    as_then = fleet.sql("select sum(expected) from forecast where step <= 6").item()
    assert cli("run").status == 0
    before = [fleet.table(name) for name in ("forecast", "indicators", "runs")]

    ended = cli("backtest", "--as-of", then, "--horizon", 6)
    row = fleet.table("backtest").row(0, named=True)
    assert ended.status == 0 and row["expected"] == approx(as_then)
    assert row["actual"] == sum(reported > then and day <= date(2024, 6, 30) for day, reported in claims)
    assert row["naive"] == approx(sum(reported.year == 2023 for _, reported in claims) * 182 / 365)
    assert row["covered"] and fleet.table("backtest_summary")["coverage"].item() == 1
    assert all(
        old.equals(fleet.table(name)) for old, name in zip(before, ("forecast", "indicators", "runs"), strict=True)
    )
    assert cli("backtest", "--as-of", "2024-12-01", "--horizon", 6).status == 2
