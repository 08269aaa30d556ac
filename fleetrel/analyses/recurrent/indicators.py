"""The rate, trend and pattern of every part, observed or not."""

import polars as pl

from fleetrel.analyses.recurrent.study import Study
from fleetrel.reliability import failure_pattern, failure_rate, repair_shares
from fleetrel.transforms.schema import lookup

_SHARES = [f"share_repaired_{times}" for times in (0, 1, 2, "more")]


def indicators(study: Study) -> pl.DataFrame:
    rows = study.parts.keys
    for figures in (_rates(study), _shapes(study)):
        rows = rows.join(figures, on="part", how="left", maintain_order="left")
    repairable = lookup(study.batch.groups, "repairable", "group")
    changes = pl.col("trend").is_in(["increasing", "decreasing"]) | ~pl.col("pattern").is_in(["constant", "unknown"])
    return rows.with_columns(
        pl.col("units", "failures", "exposure").fill_null(0),
        pl.when(repairable).then(pl.col("mtbf", "mtbf_lower", "mtbf_upper", *_SHARES)),
        pl.col("status").fill_null("no_exposure"),
        pl.col("trend").fill_null("too_few_failures"),
        pl.col("pattern").fill_null("unknown"),
        rate_bounds=pl.when(pl.col("exposure") > 0).then("rate_bounds"),
        trend_test=pl.when(pl.col("trend") != "too_few_failures").then("trend_test"),
        mtbf_misleading=changes.fill_null(False),
    )


def _rates(study: Study) -> pl.DataFrame:
    histories = study.of_all_units
    rate = failure_rate(histories)
    lower, upper = rate.interval(study.confidence)
    mtbf_lower, mtbf_upper = rate.mtbf_interval(study.confidence)
    rows = {
        "part": rate.group,
        "units": histories.n_units,
        "failures": rate.n_failures,
        "exposure": rate.exposure,
        "rate": rate.rate,
        "rate_lower": lower,
        "rate_upper": upper,
        "mtbf": rate.mtbf,
        "mtbf_lower": mtbf_lower,
        "mtbf_upper": mtbf_upper,
        "status": rate.status,
        "dispersion": rate.dispersion,
        "widened": rate.units_differ,
    }
    return pl.DataFrame(rows | dict(zip(_SHARES, repair_shares(histories).T, strict=True))).with_columns(
        rate_bounds=pl.when("widened").then(pl.lit("widened")).otherwise(pl.lit("exact")),
    )


def _shapes(study: Study) -> pl.DataFrame:
    trend = study.trend
    verdicts = {
        "trend": trend.decisive.verdict(study.significance),
        "trend_test": trend.chosen,
        "trend_p_value": trend.decisive.p_value,
    }
    return pl.DataFrame(vars(failure_pattern(study.by_age, trend)) | verdicts).rename({"group": "part"})
