import csv
from datetime import date

import numpy as np
import pytest
from pytest import approx

from tests.datasets.sets import AZURE, EXCAVATORS, check_m, last_before, one, run_set


def check_power_law(run, expected, where="true"):
    fit = one(run, "power_law_fits", where)
    assert (fit["shape"], fit["scale"]) == approx((expected["shape"], expected["scale"]), rel=1e-4)
    if "loglik" in expected:
        assert fit["log_likelihood"] == approx(expected["loglik"], rel=1e-6)


def check_trend(run, expected):
    for test in expected.keys() & {"laplace", "mil_hdbk_189", "lewis_robinson"}:
        row, given = one(run, "trend_tests", f"test = '{test}'"), expected[test]
        assert row["statistic"] == approx(given.get("z") or given["chi2"], rel=1e-6)
        assert row["p_value"] == approx(given["p_two_sided"], rel=1e-4)
    check_power_law(run, expected["power_law"])


def test_valve_seats(reference_data, tmp_path):
    run, expected = run_set(reference_data, tmp_path, "valve_seats")
    check_m(run, expected["mcf"])
    check_trend(run, expected["trend"])


@pytest.mark.parametrize("file", ["amsaawindow1.csv", "amsaawindow2.csv"])
def test_vehicles_observed_in_windows(reference_data, tmp_path, file):
    run, expected = run_set(reference_data, tmp_path, "amsaa_windows", file=file)
    expected = expected["files"][file]
    check_m(run, expected["mcf"])
    check_power_law(run, expected["power_law"])
    assert run.table("windows").height == expected["windows"]
    assert (
        f"total {expected['miles_with_no_vehicle_at_risk']} miles"
        in one(run, "notes", "code = 'nobody_at_risk'")["message"]
    )


def test_the_halfbeak_engine(reference_data, tmp_path):
    run, expected = run_set(reference_data, tmp_path, "uss_halfbeak", source='events = { failure = ["report"] }')
    check_trend(run, expected["time_truncated"])
    for point in expected["count_by_age"]:
        assert last_before(run, "mt_curve", point["age"])["m"] == point["events"]
    assert run.sql("select trend, mtbf_misleading from indicators").rows() == [("increasing", True)]


def test_azure_machines_by_time_under_observation(reference_data, tmp_path):
    run, expected = run_set(reference_data, tmp_path / "all", "azure_pdm", AZURE)
    check_m(run, expected["mcf_since_window_start"]["all"])
    run, _ = run_set(reference_data, tmp_path, "azure_pdm", AZURE, source='columns = { equipment_group = "model" }')
    for model in ("model1", "model2", "model3", "model4"):
        check_m(run, expected["mcf_since_window_start"][model], f"equipment_group = '{model}'")


def test_azure_machines_by_age(reference_data, tmp_path):
    aged = 'sql = "select machineID, age * 365 as entry_age from source"'
    run, expected = run_set(reference_data, tmp_path, "azure_pdm", AZURE, source=aged)
    check_m(run, expected["mcf_by_machine_age"])


def test_excavator_orders_and_costs(reference_data, tmp_path):
    run, expected = run_set(reference_data, tmp_path, "excavator_work_orders", EXCAVATORS)
    check_m(run, expected["mcf"]["pm01_orders"])
    assert run.table("rejected_rows")["line"].to_list() == [3454]
    assert one(run, "indicators")["rate_bounds"] == "widened"
    for point in expected["mcf"]["cost"]["at_ages"]:
        step = last_before(run, "cost_curve", point["age"])
        assert (step["mean_cost"], step["mean_cost_se"]) == approx((point["mcf"], point["se_robust"]), rel=1e-6)


def test_excavator_orders_merged_by_day(reference_data, tmp_path):
    run, expected = run_set(reference_data, tmp_path, "excavator_work_orders", EXCAVATORS, top="merge_within_hours = 0")
    check_m(run, expected["mcf"]["pm01_days"])


def test_each_excavators_trend(reference_data, tmp_path):
    """The standard drops a failure that ends the record, which the reference keeps. So Laplace's z is redone here."""
    apart = 'sql = "select *, Asset as equipment_group from source"'
    run, expected = run_set(
        reference_data, tmp_path, "excavator_work_orders", EXCAVATORS, "merge_within_hours = 0", apart
    )
    with (reference_data / "datasets/excavator_work_orders/excavators.csv").open(encoding="utf-8-sig") as file:
        repairs = {(row["Asset"], row["BscStartDate"]) for row in csv.DictReader(file) if row["PMType"] == "PM01"}
    for name, asset in expected["assets"].items():
        check_power_law(run, asset["trend"]["power_law"], f"equipment_group = '{name}'")
        first, end = date.fromisoformat(asset["first"]), asset["days"]
        ages = np.array([(date.fromisoformat(day) - first).days + 1 for each, day in repairs if each == name])
        ages = ages[ages < end]
        laplace = one(run, "trend_tests", f"equipment_group = '{name}' and test = 'laplace'")["statistic"]
        assert laplace == approx((ages - end / 2).sum() / (end * np.sqrt(ages.size / 12)), rel=1e-9)
