"""A warranty analysis after IEC 60605-6, Annex B, on 2,000 simulated phones. Run: python examples/phones.py

They sell over 18 months, most of them early, with 24 months of cover. A phone has 0.10 early failures, which die
away within about two months, and a steady 0.15 failures a year. A repair costs 60 on average.
"""

import tempfile
from datetime import date

import numpy as np
import polars as pl

import fleetrel

PHONES, SALES_DAYS, STATUS_DATE = 2000, 540, date(2025, 12, 31)
EARLY_FAILURES, EARLY_DAYS, STEADY_A_YEAR, MEAN_COST = 0.10, 20, 0.15, 60

QUESTIONS = {
    "The monthly rate, per 100 phones. It falls, though the phones never changed:": """
        select period_start, at_risk, failures, round(100 * claim_rate, 1) as per_100
        from par_by_period where month(period_start) % 3 = 0""",
    "M(t), per 100 phones. The last row is the first year's failures:": """
        select round(12 * age) as months, at_risk, round(100 * columns('^m(_lower|_upper)?$'), 1) from mt_at_ages""",
    "The curve, read:": """
        select pattern, round(early_failure_share, 3) as early_failures,
            round(365.25 * early_failures_end) as until_day, round(steady_rate, 3) as steady_a_year
        from indicators""",
    "The reserve for the rest of the cover:": """
        select round(columns('^(expected|lower|upper|expected_cost|cost_p95)$')) from reserve""",
}


def simulate(seed: int = 1) -> dict[str, pl.DataFrame]:
    random = np.random.default_rng(seed)
    days = np.ceil(SALES_DAYS * random.random(PHONES) ** 0.5)  # each phone's age at the status date
    units = pl.DataFrame({"unit_id": np.arange(PHONES), "days": days.astype(int)}).select(
        "unit_id", sold_date=pl.lit(STATUS_DATE) - pl.duration(days="days")
    )
    early, steady = (
        np.repeat(np.arange(PHONES), random.poisson(mean, PHONES)) for mean in (EARLY_FAILURES, STEADY_A_YEAR * 2)
    )
    ages = np.ceil([*random.exponential(EARLY_DAYS, early.size), *random.uniform(0, 730.5, steady.size)])
    claims = units[np.append(early, steady)].select(
        "unit_id",
        event=pl.lit("failure"),
        date=pl.col("sold_date") + pl.duration(days=pl.Series(ages.astype(int))),
        cost=random.gamma(4, MEAN_COST / 4, ages.size).round(2),
    )
    return {"phones": units, "claims": claims.filter(pl.col("date") <= STATUS_DATE)}


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as warehouse,
        pl.Config(tbl_hide_dataframe_shape=True, tbl_hide_column_data_types=True, tbl_formatting="MARKDOWN"),
    ):
        settings = {"age_unit": "years", "cover_months": 24, "m_ages": [1 / 12, 0.25, 0.5, 1], "report": False}
        fleetrel.run(frames=simulate(), warehouse=warehouse, as_of=STATUS_DATE, **settings)
        for question, sql in QUESTIONS.items():
            print(question, fleetrel.query(sql, warehouse), "", sep="\n")
