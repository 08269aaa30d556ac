"""Point estimates for groups with few failures, each beside the exact limit and the confidence it amounts to."""

import numpy as np
import polars as pl

from fleetrel.analyses.batch import Batch, Frames
from fleetrel.analyses.sparse.groups import describe_groups, of_groups
from fleetrel.reliability import chi_square_lower, equivalent_confidence, gamma_life, poisson_mttf, poisson_reliability
from fleetrel.transforms.notes import gather_notes, notes_for
from fleetrel.transforms.schema import lookup
from fleetrel.warehouse.tables.run import NOTES
from fleetrel.warehouse.tables.sparse import SPARSE_ESTIMATES

MEAN_ESTIMATORS = ("classical", "centred", "balanced")
TUNED_FOR_RELIABILITY = "k110"

failures, exposure, value = pl.col("failures"), pl.col("exposure"), pl.col("value")


def estimate_sparse(batch: Batch, earlier: Frames) -> Frames:
    groups = describe_groups(batch, earlier, "few_failures", "mission", "gamma", "shape")
    groups = _without_doubtful_exposure(groups.filter(failures <= pl.col("few_failures")), batch).with_columns(
        pl.col("mission").fill_null(pl.when(exposure > 0).then(exposure / pl.col("units")))
    )
    # Every estimate is proportional to the exposure, so each estimator is asked for its multiple of it.
    r = groups["failures"].to_numpy()
    multiples = {name: poisson_mttf(1, r, name) for name in MEAN_ESTIMATORS}
    multiples[TUNED_FOR_RELIABILITY] = -1 / (r + 1) / np.log(poisson_reliability(r + 1, r, 1, TUNED_FOR_RELIABILITY))
    least = chi_square_lower(1, r, (1 + batch.settings.confidence) / 2)
    observed = pl.when(exposure > 0).then(exposure)
    means = pl.concat(
        groups.with_columns(
            estimator=pl.lit(name),
            value=pl.Series(multiple, nan_to_null=True),
            lower=least,
            equivalent_confidence=equivalent_confidence(1, r, np.nan_to_num(multiple, nan=1)),
        )
        for name, multiple in multiples.items()
    ).with_columns(
        pl.col("value", "lower") * observed,
        pl.when(value.is_not_null(), exposure > 0).then("equivalent_confidence"),
        status=pl.when(exposure == 0)
        .then(pl.lit("no_exposure"))
        .when(value.is_null())
        .then(pl.lit("no_failures"))
        .otherwise(pl.lit("ok")),
    )
    return {SPARSE_ESTIMATES.name: _indicators(means), NOTES.name: _notes(groups)}


def _without_doubtful_exposure(groups: pl.DataFrame, batch: Batch) -> pl.DataFrame:
    """A unit found failed at an inspection is known to have worked only until the one before."""
    span = (pl.col("age") - pl.col("last_good_age")) * pl.col("count") * lookup(batch.units, "count", "unit")
    doubtful = of_groups(batch.failures, groups).select("group", doubtful=span).group_by("group").sum()
    return groups.join(doubtful, on="group", how="left", maintain_order="left").with_columns(
        (exposure - pl.col("doubtful").fill_null(0)).clip(0)
    )


def _indicators(means: pl.DataFrame) -> pl.DataFrame:
    """The indicators of one estimator all follow from its one mean time, and share its equivalent confidence."""
    times, absent = pl.col("value", "lower"), pl.lit(None, pl.Float64)
    lives = means.filter(pl.col("estimator") != TUNED_FOR_RELIABILITY).with_columns(mission=absent)
    share_of_mean = pl.Series(gamma_life(1, lives["gamma"].to_numpy()).life)
    return pl.concat(
        [
            lives.with_columns(indicator=pl.lit("mttf"), gamma=absent),
            lives.with_columns(times * share_of_mean, indicator=pl.lit("gamma_life")),
            means.with_columns(
                *((-pl.col("mission") / pl.col(name)).exp().alias(name) for name in ("value", "lower")),
                indicator=pl.lit("reliability"),
                gamma=absent,
            ),
        ]
    ).sort("group", "indicator", "estimator")


def _notes(groups: pl.DataFrame) -> pl.DataFrame:
    observed = groups.filter(exposure > 0)
    ageing = (pl.col("trend").is_in(["increasing", "decreasing"]) | (pl.col("shape") != 1)).fill_null(False)
    return gather_notes(
        notes_for(
            observed.filter(~ageing),
            "sparse_constant_rate",
            "assumption",
            "With so few failures, sparse_estimates assumes like units with a constant failure rate. It says nothing "
            "of wear-out at ages not yet reached.",
        ),
        notes_for(
            observed.filter(ageing),
            "sparse_rate_not_constant",
            "warning",
            "sparse_estimates assumes a constant failure rate, but this group's trend or shape says otherwise. "
            "Read life_fits and mt_curve instead.",
        ),
    )
