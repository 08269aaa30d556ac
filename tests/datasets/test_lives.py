import pytest
from pytest import approx

from tests.datasets.sets import AZURE, TITAN, check_kaplan_meier, check_weibull, one, run_set

FISHER = 'life_bounds = "fisher"\n'


def test_bearing_cages(reference_data, tmp_path):
    run, expected = run_set(reference_data, tmp_path, "bearing_cage", top=FISHER + "horizon_age = 1000")
    check_weibull(run, expected["weibull"])
    check_kaplan_meier(run, expected["kaplan_meier"])
    for point in expected["forecast"]:
        failures = run.sql(f"select sum(expected) from forecast where age_ahead <= {point['more_hours']}").item()
        assert failures == approx(point["expected_failures"], rel=1e-4)


def test_power_transformers(reference_data, tmp_path):
    run, expected = run_set(reference_data, tmp_path, "power_transformers", top=FISHER)
    check_weibull(run, expected["weibull"])
    check_kaplan_meier(run, expected["kaplan_meier"])
    truncated = run.sql("select sum(count) from lifetimes where kind like 'truncated%'").item()
    assert truncated == expected["weibull"]["left_truncated"]


def test_azure_components(reference_data, tmp_path):
    run, expected = run_set(reference_data, tmp_path, "azure_pdm", AZURE, top=FISHER)
    lives = run.sql("select count(*), sum(age - entry_age) from lifetimes_by_component").row(0)
    assert lives == approx((expected["counts"]["component_lives"], expected["counts"]["component_days_at_risk"]))
    for name, life in expected["component_life"].items():
        check_weibull(run, life["weibull"], "life_fits_by_component", f"component = '{name}'")
        check_kaplan_meier(run, life["kaplan_meier"], "life_curve_by_component", f"component = '{name}'")


def test_titan_gpus_by_batch_and_cage(reference_data, tmp_path):
    run, expected = run_set(reference_data, tmp_path, "titan_gpu", TITAN, top=FISHER)
    counts = expected["counts"]
    totals = run.sql("select count(*), count_if(failed)::bigint, sum(age) from lifetimes").row(0)
    assert totals == (counts["gpus"], counts["gpus_failed"], approx(counts["gpu_years"]))
    for batch, life in expected["gpu_life"]["by_batch"].items():
        check_weibull(run, life["weibull"], where=f"equipment_group = '{batch}'")
        check_kaplan_meier(run, life["kaplan_meier"], where=f"equipment_group = '{batch}'")
    for cage, fit in expected["gpu_life"]["old_batch_by_cage"].items():
        check_weibull(run, fit, "life_fits_by_cohort", f"equipment_group = 'old' and cohort = '{cage}'")


@pytest.mark.parametrize("mode", ["DBE", "OTB"])
def test_titan_gpus_by_mode(reference_data, tmp_path, mode):
    """A GPU counts for each mode that it ever showed, and a row of lifetimes has one. So each mode gets a run."""
    showed = f", max(event) filter (event = '{mode}') as failure_mode"
    run, expected = run_set(reference_data, tmp_path, "titan_gpu", TITAN, FISHER, showed)
    check_weibull(run, expected["gpu_life"]["old_batch_by_mode"][mode], "life_fits_by_mode", "equipment_group = 'old'")


@pytest.mark.parametrize(("reading", "setting"), [("interval_ages", ""), ("exact_ages", 'return_ages = "exact"')])
def test_the_nevada_chart(reference_data, tmp_path, reading, setting):
    run, expected = run_set(reference_data, tmp_path, "nevada_chart", top=FISHER, source=setting)
    check_weibull(run, expected[reading]["weibull"])
    for month in expected[reading]["forecast"]:
        assert one(run, "forecast", f"period_start = '{month['month']}-01'")["expected"] == approx(
            month["total"], rel=1e-4
        )
