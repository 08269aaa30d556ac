"""The demo finds the laws that its fleet was drawn from."""

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy import optimize, stats

pytestmark = pytest.mark.xdist_group("demo")


def test_the_patterns(demo):
    patterns = dict(demo.sql("select equipment_group, pattern from indicators").rows())
    del patterns["fan"]  # its new mode is a matter of dates, not of ages
    assert patterns == {
        "battery": "wear_out",
        "controller": "early_failures",
        "conveyor": "constant",
        "pump": "wear_out",
        "relief valve": "unknown",
    }


def test_the_estimates_are_those_of_the_files_by_definition(demo):
    units, events = (
        pl.read_csv(
            demo.warehouse / "simulated" / f"simulated_{name}.csv", try_parse_dates=True, infer_schema_length=None
        )
        for name in ("units", "events")
    )

    def years(until):
        return (until - pl.col("in_service_date")).dt.total_days() / 365.25

    units = units.with_columns(entry=years(pl.date(2019, 12, 31)).clip(0), exit=years(pl.date(2025, 12, 31)))
    pumps = units.filter(equipment_group="pump")
    mtbf = (pumps["exit"] - pumps["entry"]).sum() / events.filter(failure_mode="seal").height
    assert demo.sql("select mtbf from indicators_by_mode where failure_mode = 'seal'").item() == approx(mtbf)

    lives = units.filter(equipment_group="battery").join(events, on="unit_id", how="left")
    entry, failure, end = lives.select("entry", years(pl.col("date")), "exit").to_numpy().T

    def cost(parameters):
        law, failed = stats.weibull_min(parameters[0], scale=parameters[1]), ~np.isnan(failure)
        return law.logsf(entry).sum() - law.logpdf(failure[failed]).sum() - law.logsf(end[~failed]).sum()

    fitted = demo.sql("select shape, scale from life_fits where recommended and equipment_group = 'battery'").row(0)
    assert fitted == approx(optimize.minimize(cost, [3, 6], method="Nelder-Mead").x, rel=1e-4)


def test_the_new_mode_and_the_slips_are_found(demo):
    assert ("fan", "new_mode", "blade crack") in demo.sql("select equipment_group, kind, subject from alerts").rows()
    assert sorted(demo.table("rejected_rows")["unit_id"]) == ["FAN-0001", "PUMP-9999"]
