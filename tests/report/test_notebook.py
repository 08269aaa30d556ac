import numpy as np
import pytest

import fleetrel
from fleetrel.report.notebook import CHART_NAMES

pytestmark = pytest.mark.xdist_group("demo")


@pytest.mark.parametrize("name", [name for name in CHART_NAMES if "component" not in name])
def test_each_chart_is_saved_as_svg(demo, tmp_path, name):
    fleetrel.chart(name, "pump", demo.warehouse).save(tmp_path / "chart.svg")
    svg = (tmp_path / "chart.svg").read_text()
    assert ": pump" in svg and "role-mark" in svg and "{unit}" not in svg


def test_groups_are_compared_in_a_png(demo, tmp_path):
    fleetrel.chart("mt", ["pump", "fan"], demo.warehouse).save(tmp_path / "chart.png")
    assert (tmp_path / "chart.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("name", "group", "message"),
    [("pie", "pump", "one of mt, "), ("mt", "pumps", "no group 'pumps'"), ("weibull", "relief valve", "no data")],
)
def test_a_chart_that_cannot_be_drawn_says_why(demo, name, group, message):
    with pytest.raises(fleetrel.FleetrelError, match=message):
        fleetrel.chart(name, group, demo.warehouse)


def test_a_fitted_line_stays_straight_where_few_have_failed(demo):
    fit = fleetrel.chart("weibull", "battery", demo.warehouse).to_dict()["datasets"]["fit"]
    x, y = np.log([(row["age"], -np.log(row["reliability"])) for row in fit]).T
    shape = demo.sql("select shape from life_fits where recommended and equipment_group = 'battery'").item()
    assert np.diff(y) / np.diff(x) == pytest.approx(shape, rel=1e-3)
