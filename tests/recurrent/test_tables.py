import numpy as np
import polars as pl
from pytest import approx
from scipy import stats

from tests.support import batch_of, tables_of

STANDARD = """
    unit_id,event,age,failure_mode,cohort
    a,failure,4,seal,old
    a,failure,9,motor,old
    a,observation_end,12,,old
    b,observation_end,16,,old
    c,failure,1,seal,new
    c,failure,9,seal,new
    c,failure,15,motor,new
    c,observation_end,20,,new
"""


def test_the_standards_bounds_are_a_setting():
    curve = tables_of(batch_of(STANDARD, m_bounds="normal"))["mt_curve"]
    assert curve["m_lower"].to_list() == approx([-0.2001, 0.1332, 0.2664, 0.1307], abs=2e-4)
    assert tables_of(batch_of(STANDARD))["mt_curve"]["m_lower"].min() > 0


def test_indicators_and_cuts():
    tables = tables_of(batch_of(STANDARD, m_ages=[10]))
    row = tables["indicators"].row(0, named=True)
    assert (row["units"], row["failures"], row["exposure"], row["mtbf"]) == (3, 5, 48, approx(9.6))
    assert (row["trend"], row["pattern"]) == ("too_few_failures", "unknown")
    assert tables["mt_at_ages"].select("age", "m").rows() == [(10, approx(4 / 3))]
    assert tables["mt_curve_by_mode"].filter(failure_mode="motor")["m"].to_list() == approx([1 / 3, 1 / 3 + 1 / 2])
    assert tables["mt_curve_by_cohort"].filter(cohort="old")["m"].to_list() == approx([0.5, 1])


def test_no_failure_gives_limits_and_no_infinity():
    row = tables_of(batch_of("unit_id,event,age\na,observation_end,500"))["indicators"].row(0, named=True)
    assert (row["mtbf"], row["mtbf_upper"], row["status"]) == (None, None, "no_failures")
    assert row["mtbf_lower"] == approx(1000 / stats.chi2.ppf(0.975, 2))


def test_gaps_and_thin_tails_are_named():
    unit = [*range(20), *range(20), 0, 0, 0, 0]
    events = {
        "unit_id": list(map(str, unit)),
        "event": ["failure"] * 20 + ["observation_end"] * 20 + ["observation_start", "failure", "failure", "retired"],
        "age": [*np.linspace(1, 9, 20), *[10.0] * 20, 15, 16, 17, 18],
    }
    codes = tables_of(batch_of(events))["notes"].filter(pl.col("severity") == "warning")["code"]
    assert {"nobody_at_risk", "thin_tail"} <= set(codes)
