"""Evidence on a requirement from the failure rate: for repairable groups, and lives that show no ageing."""

import numpy as np
import polars as pl
from scipy.special import gammainc

from fleetrel.analyses.batch import Batch
from fleetrel.analyses.recurrent.histories import Parts, whole_groups
from fleetrel.analyses.sparse.evidence import mission, on_mission, required_rate, stepped_p_value, two_sided
from fleetrel.analyses.sparse.groups import of_groups
from fleetrel.reliability import failure_rate
from fleetrel.reliability._checks import Floats

entry_age, exit_age, from_age = pl.col("entry_age"), pl.col("exit_age"), pl.col("from_age")


def rate_evidence(batch: Batch, asked: pl.DataFrame, confidence: float) -> pl.DataFrame:
    """The limits are those of `indicators`, one-sided: exact, and widened where units differ.

    A rising rate makes the average over all ages too kind, so such a repairable group is judged at its oldest ages.
    """
    fleet = whole_groups(batch)
    windows, events = of_groups(fleet.windows, asked), of_groups(fleet.events, asked)
    ageing = asked.filter("repairable", pl.col("trend") == "increasing")
    cuts = _oldest_ages(of_groups(windows, ageing).filter("age_known"))
    if cuts.height:
        windows = (
            windows.join(cuts, on="group", how="left", maintain_order="left")
            .filter(from_age.is_null() | (pl.col("age_known") & (exit_age > from_age)))
            .with_columns(entry_age=pl.max_horizontal(entry_age, from_age))
        )
        events = events.join(cuts, on="group", how="left", maintain_order="left").filter(
            from_age.is_null() | ((pl.col("age") > from_age) & pl.col("unit").is_in(windows["unit"].implode()))
        )
    rate = failure_rate(Parts(fleet.keys, windows, events).histories(known_age_only=False))
    at = np.searchsorted(rate.group, asked["group"].to_numpy())
    failures, exposure, allowed = rate.n_failures[at], rate.exposure[at], asked.select(required_rate()).to_numpy()[:, 0]
    least, most = (limit[at] for limit in rate.interval(two_sided(confidence)))
    differ = rate.units_differ[at]
    widened = stepped_p_value(lambda level: differ & (rate.interval(level)[0][at] > allowed), confidence)
    exact = np.where(failures > 0, gammainc(np.maximum(failures, 1), allowed * exposure), 1.0)

    def as_indicator(rates: Floats) -> pl.Expr:
        return pl.when(on_mission).then((-mission * pl.Series(rates)).exp()).otherwise(1 / pl.lit(pl.Series(rates)))

    return asked.join(cuts, on="group", how="left", maintain_order="left").with_columns(
        value=as_indicator(np.where(failures > 0, rate.rate[at], np.nan)),
        lower_limit=as_indicator(most),
        upper_limit=as_indicator(least),
        p_value=np.where(differ, widened, exact),
        exposure_needed=exposure * (most / allowed - 1),
        failures=failures,
        exposure=exposure,
        units_differ=differ,
        method=pl.when(from_age.is_null()).then(pl.lit("constant_rate")).otherwise(pl.lit("oldest_ages")),
    )


def _oldest_ages(windows: pl.DataFrame) -> pl.DataFrame:
    """For each group, where about the oldest quarter of its exposure begins: the mean age above the mean age."""
    cuts = windows.select("group").unique().with_columns(from_age=0.0)
    start = pl.max_horizontal(entry_age, from_age)
    weight = pl.col("count") * (exit_age - start).clip(0)
    for _ in range(2):
        mean_age = (weight * (start + exit_age) / 2).sum() / weight.sum()
        cuts = windows.join(cuts, on="group").group_by("group").agg(from_age=mean_age)
    # Rounded, so that the order of summation cannot move a failure across the cut.
    return cuts.drop_nans().with_columns(from_age.round_sig_figs(9))
