"""The public data sets, each run from its files as they are with a short settings file."""

import json

from pytest import approx

from tests.support import run_fleet

EXCAVATORS = """
observe = "unit_events"
{top}
[[source]]
path = '{folder}/excavators.csv'
columns = {{ unit_id = "Asset", date = "BscStartDate", event = "PMType" }}
events = {{ failure = ["PM01"], replacement = ["PM02", "PM04", "PM05", "PM06", "PM13"] }}
{source}
"""
AZURE = """
observed_from = 2015-01-01T06:00:00
as_of = 2016-01-01T06:00:00
{top}
[[source]]
path = '{folder}/PdM_machines.csv'
{source}

[[source]]
path = '{folder}/PdM_failures.csv'
columns = {{ component = "failure" }}
event = "failure"

[[source]]
path = '{folder}/PdM_maint.csv'
event = "replacement"
"""
TITAN = '''
age_unit = "years"
{top}
[[source]]
path = '{folder}/gc_full.csv'
kind = "lifetimes"
sql = """
select
    SN as unit_id,
    sum(duration) / 86400 / 365 as age,
    coalesce(bool_or(out), false) and count(event) > 0 as failed,
    case when min("insert") > '2016-01-01' then 'new' else 'old' end as equipment_group,
    regexp_extract(arg_max(location, duration), 'c(\\\\d)s', 1) as cohort
    {source}
from source group by SN
"""
'''
ONE_FILE = "{top}\n[[source]]\npath = '{folder}/{file}'\n{source}"


def run_set(reference_data, tmp_path, name, template=ONE_FILE, top="", source="", file="*.csv"):
    """The published tables, and the set's independent answers."""
    folder = reference_data / "datasets" / name
    tmp_path.mkdir(exist_ok=True)
    settings = template.format(folder=folder, top=top, source=source, file=file)
    assert len(settings.strip().splitlines()) <= 25
    return run_fleet(tmp_path, settings=settings), json.loads((folder / "expected.json").read_text())


def one(run, table, where="true"):
    (row,) = run.sql(f"from {table} where {where}").to_dicts()
    return row


def last_before(run, table, age, where="true"):
    rows = run.sql(f"from {table} where {where} and age <= {age} + 1e-9 order by age desc limit 1")
    return rows.row(0, named=True) if rows.height else None


def check_m(run, expected, where="true"):
    totals = one(run, "indicators", where)
    assert [totals[name] for name in ("units", "failures", "exposure")] == [
        expected["units"],
        expected["total"],
        approx(expected["exposure"]),
    ]
    for point in expected.get("at_ages") or expected["at_event_ages"]:
        step = last_before(run, "mt_curve", point["age"], where) or {"m": 0, "m_se": 0}
        # Where the robust variance is 0 because one unit is at risk, the Poisson one is published.
        assert (step["m"], step["m_se"]) == approx((point["mcf"], point["se_robust"] or point["se_poisson"]), rel=1e-6)
        if "events" in point:
            assert (step["at_risk"], step["failures"]) == (point["at_risk"], point["events"])


def check_weibull(run, expected, table="life_fits", where="true"):
    """The run must have Fisher bounds."""
    fit = one(run, table, f"distribution = 'weibull' and method = 'mle' and {where}")
    assert (fit["lives"], fit["failures"]) == (expected["lives"], expected["failures"])
    assert fit["log_likelihood"] == approx(expected["loglik"], rel=1e-6)
    for name in ("shape", "scale", "b10"):
        assert fit[name] == approx(expected[name], rel=1e-4)
        assert [fit[f"{name}_lower"], fit[f"{name}_upper"]] == approx(expected[f"{name}_ci95"], rel=1e-3)


def check_kaplan_meier(run, expected, table="life_curve", where="true"):
    for point in expected["at_ages"]:
        step = last_before(run, table, point["age"], where)
        assert (step["reliability"], step["reliability_se"]) == approx(
            (point["survival"], point["se_greenwood"]), rel=1e-6
        )
