"""The status date, and when each source's records begin."""

from collections.abc import Mapping
from datetime import date, datetime, time, timedelta

import polars as pl

from fleetrel.transforms.clock import Calendar, spoken
from fleetrel.transforms.notes import notes_for
from fleetrel.transforms.schema import InputError, Moment

# Late rows are isolated if they are few, and follow a silence far longer than any of the weeks before.
FEW_ROWS, FEW_SHARE = 3, 0.005
SHORTEST_SILENCE = timedelta(days=90)
TIMES_THE_USUAL_SILENCE = 5
DAYS_COMPARED, FEWEST_DAYS_COMPARED = 50, 8


def span_of(as_of: date | None) -> tuple[datetime | None, datetime | None]:
    """The status date as it is published, and the instant at which it ends."""
    if as_of is None or isinstance(as_of, datetime):
        return as_of, as_of
    midnight = datetime.combine(as_of, time())
    return midnight, midnight + timedelta(days=1)


def latest_date(rows: Mapping[str, pl.LazyFrame], today: date, *, wary: bool) -> date | None:
    """The latest date of anything that has happened. If `wary`, refuse one that rests on a few isolated rows."""
    facts = {
        "events": ["date", "reported_date", "in_service_date"],
        "units": ["in_service_date", "delivered_date", "sold_date", "shipped_date", "manufactured_date"],
        "lifetimes": ["date"],
    }
    facts["units"] += ["failed_date", "observed_to"]
    if not rows["events"].select(pl.col("date").count()).collect().item():
        facts["units"].append("retired_date")  # beside a log of events, a later retirement may be only a plan
    when = pl.col("when")
    tomorrow = datetime.combine(today, time()) + timedelta(days=1)
    dates = (
        rows[kind].select(
            "timed", when=pl.max_horizontal(pl.when(pl.col(name) < tomorrow).then(name) for name in names)
        )
        for kind, names in facts.items()
    )
    days = (
        pl.concat(dates)
        .drop_nulls()
        .group_by(day=when.dt.date())
        .agg(when.max(), pl.col("timed").all(), rows=pl.len())
        .sort("day")
        .collect()
    )
    if days.is_empty():
        if any(rows[kind].select(pl.max_horizontal(names).count()).collect().item() for kind, names in facts.items()):
            raise InputError("Every date in the data lies in the future. Correct them, or set as_of.")
        return None
    if wary:
        _refuse_isolated(days)
    latest: date = days["when" if days["timed"][-1] else "day"][-1]
    return latest


def _refuse_isolated(days: pl.DataFrame) -> None:
    silence, total = pl.col("day").diff(), days["rows"].sum()
    usual = silence.shift().rolling_max(DAYS_COMPARED, min_samples=FEWEST_DAYS_COMPARED)
    isolated = days.with_columns(before=pl.col("day").shift(), later=pl.col("rows").cum_sum(reverse=True)).filter(
        pl.col("later") <= max(FEW_ROWS, FEW_SHARE * float(total)),
        silence > SHORTEST_SILENCE,
        silence > usual * TIMES_THE_USUAL_SILENCE,
    )
    for before, later in isolated.select("before", "later").head(1).rows():
        raise InputError(
            f"The data end on {before}, but for {later} isolated {'row' if later == 1 else 'rows'} dated up to "
            f"{days['day'][-1]}: perhaps a mistyped year. The status date decides every unit's exposure, so set it: "
            f"as_of = {before} in the settings, or --as-of {before}."
        )


def failure_logs(events: pl.LazyFrame, files: pl.DataFrame, calendar: Calendar) -> pl.DataFrame:
    """For each file of a source that logs failures: its `observed_from` setting, and the source's `first_record`."""
    known = pl.max_horizontal("date", "reported_date") <= calendar.last_moment
    return (
        events.filter(known)
        .group_by("file_id")
        .agg(
            pl.col("observed_from").first(),
            first_record=pl.col("date").min(),
            failures=(pl.col("event") == "failure").any(),
        )
        .join(files.lazy().select("file_id", "source"), on="file_id")
        .with_columns(pl.col("first_record").min().over("source"), pl.col("failures").any().over("source"))
        .filter(pl.col("failures") | ~pl.col("failures").any())
        .select("file_id", "observed_from", "first_record")
        .collect()
    )


def with_records_start(
    rules: pl.DataFrame, events: pl.DataFrame, logs: pl.DataFrame, observed_from: datetime | None
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """`rules` with when each group's records begin, and notes. A group's setting beats its source's and the fleet's.

    A group takes the earliest start among the logs that hold its failures. With no failure nothing shows which log
    it belongs to, so it takes the latest, which claims the least exposure.
    """
    setting, first = pl.col("setting"), pl.col("first_record")
    logs = logs.with_columns(setting=pl.col("observed_from").fill_null(pl.lit(observed_from, Moment)))
    own = (
        events.filter(pl.col("event") == "failure")
        .select("group", "file_id")
        .unique()
        .join(logs, on="file_id")
        .group_by("group")
        .agg(
            first.min(),
            setting=pl.when(~setting.has_nulls()).then(setting.min()),
            starts=setting.n_unique(),
            latest=setting.max(),
        )
    )
    latest, latest_first = logs.select(setting.max().fill_null(pl.lit(observed_from, Moment)), first.max()).row(0)
    joined = rules.join(own, on="group", how="left", maintain_order="left")
    message = pl.format(
        "The group's failures come from sources with different observed_from (the latest is {}), and the earliest was "
        "used. If they cover different units, set observed_from on those units instead.",
        spoken(pl.col("latest")),
    )
    mixed = joined.filter(pl.col("starts") > 1, pl.col("observed_from").is_null())
    inherited = pl.when(pl.col("starts").is_null()).then(pl.lit(latest, Moment)).otherwise(setting)
    rules = joined.with_columns(
        pl.col("observed_from").fill_null(inherited), first.fill_null(pl.lit(latest_first, Moment))
    ).drop("setting", "starts", "latest")
    return rules, notes_for(mixed, "sources_begin_apart", "warning", message)
