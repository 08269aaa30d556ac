"""Lives, from units' windows and events: of whole units, and of components that are renewed."""

import polars as pl

from fleetrel.transforms.fleet import Fleet
from fleetrel.transforms.schema import conform, lookup

# `age` is null where the life's start is unknown. `file_id` and `line` are of the event that ended it, else the unit's.
LIVES = pl.Schema(
    {
        "unit": pl.Int64(),
        "group": pl.Int64(),
        "component": pl.String(),
        "entry_age": pl.Float64(),
        "age": pl.Float64(),
        "failed": pl.Boolean(),
        "last_good_age": pl.Float64(),
        "count": pl.Int64(),
        "ended_by": pl.String(),
        "failure_mode": pl.String(),
        "file_id": pl.UInt32(),
        "line": pl.Int64(),
    }
)
_DIGITS = 11  # equal lives that begin at different ages must still tie

unit, age, entry_age, exit_age = pl.col("unit"), pl.col("age"), pl.col("entry_age"), pl.col("exit_age")
failed, began = pl.col("failed"), pl.col("began")
kind_of_life = (
    pl.when(entry_age > 0)
    .then(pl.when(failed).then(pl.lit("truncated")).otherwise(pl.lit("truncated_and_censored")))
    .when(failed)
    .then(pl.lit("complete"))
    .otherwise(pl.lit("censored"))
)


def unit_lives(fleet: Fleet) -> pl.DataFrame:
    """The lives of non-repairable units, and repairable ones' times to their first failure.

    Only a repairable unit seen from new, up to its first gap, is known not to have failed yet. A non-repairable unit
    that is seen again has survived, so each of its spans is a piece of its life.
    """
    repairable, replaced = lookup(fleet.groups, "repairable", "group"), pl.col("event") == "replacement"
    ends = fleet.events.select("unit", "group", "event", "age", "component", *_OF_THE_END).filter(
        (pl.col("event") == "failure") | (replaced & ~repairable & pl.col("component").is_null() & (age > 0))
    )
    ends = ends.filter(age == age.min().over("unit")).sort("unit", "event", "failure_mode").filter(_is_first(unit))
    spans = _spans(fleet).filter(~repairable | _is_first(unit))
    lives = spans.join(ends.drop("group", "component"), on="unit", how="left", maintain_order="left")
    ended = (age <= exit_age).fill_null(False)
    known = pl.col("aged") & (~repairable | (entry_age == 0))
    lives = lives.filter(~((age <= entry_age) & (entry_age > 0)).fill_null(False)).with_columns(
        pl.when(ended).then(pl.col("event", *_OF_THE_END)),
        age=pl.when(known).then(pl.min_horizontal(age, exit_age)),
    )
    return _finished(lives, fleet)


def component_lives(fleet: Fleet, components: pl.DataFrame) -> pl.DataFrame:
    """Each unit's successive lives of the `components` (`group`, `component`) of its group.

    A component is renewed by its failure or replacement. Both at one age are one failure.
    """
    position = ["unit", "component"]
    renewals = (
        fleet.events.select("unit", "group", "event", "age", "component", *_OF_THE_END)
        .filter(pl.col("event") != "restored")
        .join(components, on=["group", "component"], how="semi")
        .drop("group")
        .sort(*position, "age", "event", "failure_mode")
        .filter(_is_first(unit) | _is_first(pl.col("component")) | _is_first(age))
    )
    # What was fitted when observation began is dated by the last replacement since the unit was last seen.
    replacements = renewals.filter(pl.col("event") == "replacement").select(*position, began=age)
    places = (
        _spans(fleet)
        .with_columns(unseen_from=pl.when(~_is_first(unit)).then(exit_age.shift()))
        .join(components, on="group", maintain_order="left")
        .join_asof(replacements, left_on="entry_age", right_on="began", by=position, check_sortedness=False)
        .with_columns(
            began=pl.coalesce(
                pl.when((began > pl.col("unseen_from")).fill_null(True)).then(began),
                pl.when(pl.col("aged"), entry_age == 0).then(0.0),
            ),
            place=pl.int_range(pl.len()),
        )
    )
    on_arrival = (age == 0) & (entry_age == 0) & (pl.col("event") == "failure")
    inside = places.join(renewals, on=position).filter((age > entry_age) | on_arrival, age <= exit_age)
    lives = pl.concat([inside, places.with_columns(age=exit_age)], how="diagonal")
    first = _is_first(pl.col("place"))
    lives = (
        lives.sort("place", "age", "event", nulls_last=True)
        .with_columns(began=pl.when(first).then(began).otherwise(age.shift()))
        .filter(first | (age > began))
        .with_columns(
            (pl.col("age", "last_good_age") - began).round_sig_figs(_DIGITS),
            (entry_age - began).clip(0).round_sig_figs(_DIGITS),
        )
    )
    return _finished(lives.filter(~((age <= entry_age) & (entry_age > 0)).fill_null(False)), fleet)


_OF_THE_END = ("last_good_age", "failure_mode", "file_id", "line")


def _is_first(column: pl.Expr) -> pl.Expr:
    return column.ne_missing(column.shift())


def _spans(fleet: Fleet) -> pl.DataFrame:
    """Windows, joined where nothing can have been missed between them. `aged`: age 0 is the start of service."""
    aged = pl.col("age_known") & (lookup(fleet.groups, "age_basis", "group") != "observation")
    opens = _is_first(unit) | ((entry_age > exit_age.shift()) & (pl.col("ended_by").shift() != "repair"))
    windows = fleet.windows.select(
        "unit", "group", "count", "entry_age", "exit_age", "ended_by", aged=aged, opens=opens
    )
    closing = windows.filter(pl.col("opens").shift(-1, fill_value=True))
    return windows.filter("opens").with_columns(closing["exit_age"], closing["ended_by"]).drop("opens")


def _finished(lives: pl.DataFrame, fleet: Fleet) -> pl.DataFrame:
    good = pl.col("last_good_age")
    lives = lives.with_columns(
        *(pl.coalesce(name, lookup(fleet.units, name, "unit")) for name in ("file_id", "line")),
        failed=(pl.col("event") == "failure").fill_null(False),
        ended_by=pl.coalesce(pl.col("event").cast(pl.String), "ended_by"),
        last_good_age=pl.when(good < age).then(pl.max_horizontal(good, entry_age)),
    )
    return conform(lives.with_columns(pl.when(failed).then("failure_mode")), LIVES)
