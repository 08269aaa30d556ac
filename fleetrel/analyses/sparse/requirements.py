"""Verdicts on the requirements in the settings, from one-sided confidence limits alone."""

from collections.abc import Iterator

import polars as pl
from scipy.special import gammaincinv

from fleetrel.analyses.batch import Batch, Frames
from fleetrel.analyses.sparse.availability import Outages
from fleetrel.analyses.sparse.by_lives import life_evidence
from fleetrel.analyses.sparse.by_rate import rate_evidence
from fleetrel.analyses.sparse.evidence import EVIDENCE, mission, on_mission, required, required_rate, two_sided
from fleetrel.analyses.sparse.groups import describe_groups, of_groups
from fleetrel.analyses.sparse.wording import requirement_notes, verdict_message
from fleetrel.transforms.schema import conform
from fleetrel.warehouse.tables.run import NOTES
from fleetrel.warehouse.tables.sparse import REQUIREMENTS

KEY = ["group", "indicator"]

indicator, method, status = pl.col("indicator"), pl.col("method"), pl.col("status")
lower_limit, upper_limit = pl.col("lower_limit"), pl.col("upper_limit")
on_availability = indicator == "availability"


def judge_requirements(batch: Batch, earlier: Frames) -> Frames:
    asked = _asked(batch, earlier)
    if asked.is_empty():
        return {}
    evidence = [EVIDENCE.to_frame()]
    for (confidence, _), part in asked.group_by("confidence", "indicator"):
        evidence += [conform(found, EVIDENCE) for found in _evidence(batch, part, float(confidence))]
    numbers = pl.col(pl.Float64)
    found = pl.concat(evidence).with_columns(pl.when(numbers.is_finite()).then(numbers))
    rows = _verdicts(asked.join(found, on=KEY, how="left", suffix="_used").sort(KEY))
    rows = rows.with_columns(message=verdict_message())
    return {REQUIREMENTS.name: rows, NOTES.name: requirement_notes(rows)}


def _asked(batch: Batch, earlier: Frames) -> pl.DataFrame:
    """One row for each group and requirement."""
    names = {
        "required_mtbf": pl.when("repairable").then(pl.lit("mtbf")).otherwise(pl.lit("mttf")),
        "required_reliability": pl.lit("reliability"),
        "required_availability": pl.lit("availability"),
    }
    groups = describe_groups(batch, earlier, *names, "mission", "shape")
    asked = pl.concat(groups.with_columns(indicator=name, required=pl.col(key)) for key, name in names.items())
    asked = asked.drop_nulls("required").with_columns(pl.when(on_mission).then(mission))
    oldest = of_groups(batch.windows, asked).filter("age_known").group_by("group").agg(oldest=pl.col("exit_age").max())
    latest = of_groups(batch.failures, asked).group_by("group").agg(latest_failure=pl.col("age").max())
    return asked.join(oldest.join(latest, on="group", how="left"), on="group", how="left", maintain_order="left")


def _evidence(batch: Batch, asked: pl.DataFrame, confidence: float) -> Iterator[pl.DataFrame]:
    """From the method that suits each group. All of `asked` are of one indicator."""
    if asked["indicator"][0] == "availability":
        if (repairs := of_groups(batch.repairs, asked)).height:
            yield _outage_evidence(Outages.of(batch, repairs), asked, confidence)
        return
    asked = asked.filter(pl.col("exposure") > 0, ~on_mission | mission.is_not_null())
    for found in life_evidence(batch, asked.filter(~pl.col("repairable")), confidence):
        asked = asked.join(found, on="group", how="anti", maintain_order="left")
        yield found
    if asked.height:
        yield rate_evidence(batch, asked, confidence)


def _outage_evidence(outages: Outages, asked: pl.DataFrame, confidence: float) -> pl.DataFrame:
    rows = outages.groups.join(asked.select(*KEY, "required", "exposure"), on="group", maintain_order="left")
    lower, upper = outages.interval(two_sided(confidence))
    # More uptime with the same downtime lowers the odds of being down in proportion.
    excess = (1 / lower_limit - 1) / (1 / required - 1) - 1
    return rows.with_columns(
        value=outages.estimate.availability,
        lower_limit=lower,
        upper_limit=upper,
        p_value=outages.estimate.p_value(rows["required"].to_numpy()),
        method=pl.lit("outages"),
    ).with_columns(exposure_needed=excess * _exposure_while_up(outages))


def _exposure_while_up(outages: Outages) -> pl.Expr:
    """The uptime in the group's age unit. A meter stands still under repair, so all its exposure is uptime."""
    return pl.when("metered").then("exposure").otherwise(pl.Series(outages.estimate.uptime))


def _verdicts(rows: pl.DataFrame) -> pl.DataFrame:
    # Young units say nothing of an age that none has reached, unless the user vouches for the shape.
    unreached = (method == "constant_rate") & pl.col("shape").is_null() & (mission > pl.col("oldest"))
    # Nor do lives that ended after the mission count against it: they may have worn out.
    outlived = (method == "constant_rate") & ~pl.col("repairable") & (pl.col("latest_failure") > mission)
    rows = rows.with_columns(
        *(pl.when(outlived).then(1.0).otherwise(name).alias(name) for name in ("upper_limit", "p_value")),
        *(pl.coalesce(f"{name}_used", name).alias(name) for name in ("failures", "exposure")),
    ).with_columns(
        status=pl.when(on_availability & lower_limit.is_null())
        .then(pl.lit("no_repair_times"))
        .when(on_mission & mission.is_null())
        .then(pl.lit("no_mission"))
        .when(method.is_null())
        .then(pl.lit("no_exposure"))
        .when(unreached & ~(upper_limit < required).fill_null(False))
        .then(pl.lit("beyond_observed_ages"))
        .when(pl.col("failures") == 0)
        .then(pl.lit("no_failures"))
        .otherwise(pl.lit("ok"))
    )
    from_nothing = pl.Series(gammaincinv(1, rows["confidence"].to_numpy())) / required_rate()
    rows = rows.with_columns(pl.when(~unreached.fill_null(False)).then(pl.col("lower_limit", "exposure_needed")))
    met = lower_limit >= required
    return rows.with_columns(
        verdict=pl.when(met)
        .then(pl.lit("met"))
        .when(upper_limit < required)
        .then(pl.lit("not_met"))
        .otherwise(pl.lit("not_yet_shown")),
        exposure_needed=pl.when(met)
        .then(0.0)
        .when(status == "no_exposure", pl.col("shape").fill_null(1) == 1)
        .then(from_nothing)
        .otherwise("exposure_needed"),
    )
