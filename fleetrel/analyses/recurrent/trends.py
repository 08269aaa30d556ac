"""The trend tests and the power law of each group."""

import polars as pl

from fleetrel.analyses.recurrent.study import Study
from fleetrel.reliability import fit_power_law


def trend_table(study: Study) -> pl.DataFrame:
    trend = study.trend
    tests = [
        pl.DataFrame(
            {
                "group": trend.group,
                "statistic": test.statistic,
                "p_value": test.p_value,
                "verdict": test.verdict(study.significance),
                "degrees_of_freedom": test.degrees_of_freedom,
                "failures": test.n_failures,
                "decisive": trend.chosen == name,
            }
        ).with_columns(test=pl.lit(name))
        for name, test in trend.tests.items()
    ]
    return pl.concat(tests).filter(pl.col("decisive") | pl.col("statistic").is_not_nan()).sort("group", "test")


def power_law_table(study: Study) -> pl.DataFrame:
    fit, last_age = fit_power_law(study.by_age), study.by_age.last_age
    statistic, p_value = fit.goodness_of_fit()
    rows = {
        "group": fit.group,
        "last_age": last_age,
        "status": fit.status,
        "failures": fit.n_failures,
        "failures_at_zero": fit.n_failures_at_zero,
        "log_likelihood": fit.log_likelihood,
        "variance_used": fit.variance_used,
        "fit_statistic": statistic,
        "fit_p_value": p_value,
    }
    for name, estimate, (lower, upper) in (
        ("shape", fit.shape, fit.shape_interval(study.confidence)),
        ("scale", fit.scale, fit.scale_interval(study.confidence)),
        ("intensity", fit.intensity(last_age), fit.intensity_interval(last_age, study.confidence)),
    ):
        rows |= {name: estimate, f"{name}_lower": lower, f"{name}_upper": upper}
    return (
        study.batch.groups.filter("repairable")
        .select("group")
        .join(pl.DataFrame(rows), on="group", how="left", maintain_order="left")
        .with_columns(
            pl.col("status").fill_null("no_failures"),
            pl.col("failures").fill_null(0),
            variance_used=pl.when(pl.col("status") == "ok").then("variance_used"),
        )
    )
