"""When each unit was in service, and when it was watched."""

import polars as pl

from fleetrel.transforms.clock import date_at, day_if_untimed, spoken
from fleetrel.transforms.intervals import (
    INFINITY,
    end,
    first_of_unit,
    last_of_unit,
    latest_at,
    pair_marks,
    start,
    union,
)
from fleetrel.transforms.ledger import Ledger
from fleetrel.transforms.log import event, is_failure, records_begin, x
from fleetrel.transforms.notes import figure, notes_for
from fleetrel.transforms.schema import lookup

_STRAY_REASONS = {
    "in_service": "The unit is already in service {}. Add its retirement in between, or remove one of the starts.",
    "retired": "The unit is already retired {}. Add its return to service in between, or remove one of the ends.",
    "observation_start": "The unit is already observed {}. Add the end of its earlier window, or remove this start.",
    "observation_end": "The unit's observation has already ended {}. Add the window's start, or remove this end.",
}


def when(groups: pl.DataFrame, place: pl.Expr) -> pl.Expr:
    """A position in words, for a reason."""
    return pl.coalesce("on " + spoken(date_at(groups, place)), "at age " + figure(place, 10))


def pair_up(
    log: pl.DataFrame, units: pl.DataFrame, groups: pl.DataFrame, ledger: Ledger
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The log without the rows that contradict an earlier start or end; spells of service; spans of observation."""
    while True:
        paired = [
            pair_marks(log.filter(event.is_in(words)).with_columns(opens=event == words[0]), units.height)
            for words in (["in_service", "retired"], ["observation_start", "observation_end"])
        ]
        (spells, stray_service), (spans, stray_observation) = paired
        stray = pl.concat([stray_service, stray_observation])
        if stray.is_empty():
            return log, spells, spans
        for word, reason in _STRAY_REASONS.items():
            ledger.reject(stray, event == word, f"repeated_{word}", pl.format(reason, when(groups, x)))
        # A register's row takes its other dates with it, which may leave further marks unmatched.
        log = log.filter(~pl.col("row").is_in(stray["row"].implode()))


def bound_observation(
    spans: pl.DataFrame, spells: pl.DataFrame, log: pl.DataFrame, units: pl.DataFrame, groups: pl.DataFrame
) -> pl.DataFrame:
    """Spans cut to the records: from `observed_from` or the unit's first row, to the status date or its last row."""
    day = day_if_untimed(groups)
    logged = log.filter(~(pl.col("registered") & (event == "in_service")), x <= lookup(groups, "until", "group"))
    extent = logged.group_by("unit").agg(
        first_row=x.min(), last_row=x.max(), own_start=(pl.col("registered") & (event == "observation_start")).any()
    )
    facts = (
        units.select("unit", "group", "entry_age")
        .join(extent, on="unit", how="left", maintain_order="left")
        .with_columns(began=spells.filter(first_of_unit)["start"], retired=spells.filter(last_of_unit)["end"])
    )
    dated, began = lookup(groups, "dated", "group"), pl.col("began")
    by_rows = lookup(groups, "observe", "group") == "unit_events"
    by_calendar = lookup(groups, "age_basis", "group") == "calendar"
    at_entry_age = began + (pl.col("entry_age") * lookup(groups, "length", "group")).round()
    facts = facts.with_columns(
        opened=pl.when("own_start")
        .then(-INFINITY)
        .otherwise(
            pl.max_horizontal(
                records_begin(groups, "observed_from"),
                pl.when(~dated).then("entry_age").when(by_calendar).then(at_entry_age),
                pl.when(by_rows).then((pl.col("first_row") - day).fill_null(INFINITY)),
            )
        ),
        closed=pl.when(dated & ~by_rows)
        .then(lookup(groups, "until", "group"))
        .otherwise(pl.col("last_row").fill_null(-INFINITY)),
    )
    group = lookup(facts, "group", "unit")
    spans = union(spans.with_columns(group).with_columns(start - day).select("unit", "start", "end"))
    opened = pl.max_horizontal(start, lookup(facts, "opened", "unit"))
    # Nothing dates the start of this unit's records, so they begin with those of its log.
    unanchored = dated & (opened == -INFINITY) & (lookup(facts, "began", "unit") == -INFINITY)
    closed = lookup(facts, "closed", "unit")
    return (
        spans.with_columns(group)
        .with_columns(
            start=pl.when(unanchored).then(records_begin(groups, "first_record")).otherwise(opened),
            end=pl.min_horizontal(end, closed),
            assumed_start=unanchored,
            marked_end=end <= closed,
        )
        .filter(start <= end, end.is_finite(), ~unanchored | start.is_finite())
    )


def date_first_spells(
    spells: pl.DataFrame, spans: pl.DataFrame, units: pl.DataFrame, groups: pl.DataFrame
) -> pl.DataFrame:
    """Give a first spell with no start one: age 0, or the day that the unit's `entry_age` reaches back to."""
    watched_from = units.select("unit").join(spans.filter(first_of_unit), on="unit", how="left", maintain_order="left")
    basis = lookup(groups, "age_basis", "group")
    elapsed = (lookup(units, "entry_age", "unit") * lookup(groups, "length", "group")).round()
    inferred = (
        pl.when(basis == "given")
        .then(0.0)
        .when(basis == "calendar")
        .then(lookup(watched_from, "start", "unit") - elapsed)
    )
    return spells.with_columns(lookup(units, "group", "unit")).with_columns(
        start=pl.when(start == -INFINITY).then(inferred.fill_null(-INFINITY)).otherwise(start),
        ended_by=pl.lit("retired"),
    )


def keep_in_service(log: pl.DataFrame, spells: pl.DataFrame, groups: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """Set aside what happened to a unit while it was not in service."""
    placed = latest_at(log, spells.select("unit", "start", "end"))
    counted = event.is_in(["failure", "replacement"])
    placed = ledger.reject(
        placed,
        counted & (x < start),
        "before_service",
        pl.format(
            "The {} {} is before the unit entered service {}. Correct one of the two.",
            event,
            when(groups, x),
            when(groups, start),
        ),
    )
    placed = ledger.reject(
        placed,
        counted & (x > end),
        "after_retirement",
        pl.format(
            "The {} {} is after the unit was retired {}. Correct one of the two, or add its return to service.",
            event,
            when(groups, x),
            when(groups, end),
        ),
    )
    return ledger.ignore(placed, event.is_in(["reading", "restored"]) & (x < start), "out_of_service").select(
        log.columns
    )


def end_lives(
    log: pl.DataFrame, spells: pl.DataFrame, groups: pl.DataFrame, ledger: Ledger
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """End the service of a non-repairable unit at its first failure."""
    if groups["repairable"].all():
        return log, spells
    fatal = is_failure & ~lookup(groups, "repairable", "group")
    remedy = "Set repairable = true, or merge_within_hours if these are work orders for one failure."
    log = ledger.reject(
        log,
        fatal & (pl.col("count") > 1),
        "failed_again",
        pl.format("The row counts {} failures of one non-repairable unit. {}", "count", pl.lit(remedy)),
    )
    deaths = log.filter(fatal).filter(first_of_unit).select("unit", died=x, fatal_row="row")
    died = pl.col("died")
    placed = log.join(deaths, on="unit", how="left", maintain_order="left")
    placed = ledger.reject(
        placed,
        fatal & (pl.col("row") != pl.col("fatal_row")),
        "failed_again",
        pl.format("This non-repairable unit had already failed {}. {}", when(groups, died), pl.lit(remedy)),
    )
    placed = ledger.ignore(placed, (x > died) & ~event.is_in(["retired", "observation_end"]), "out_of_service")
    spells = (
        spells.join(deaths, on="unit", how="left", maintain_order="left")
        .filter((start <= died).fill_null(True))
        .with_columns(
            end=pl.min_horizontal(end, died),
            ended_by=pl.when(died <= end).then(pl.lit("failure")).otherwise("ended_by"),
        )
        .select(spells.columns)
    )
    return placed.select(log.columns), spells


def note_assumed_starts(spans: pl.DataFrame, groups: pl.DataFrame, ledger: Ledger) -> None:
    assumed = spans.filter("assumed_start").group_by("group").len()
    message = pl.format(
        "Nothing tells when {} units came under observation, so they are counted from the first date of the log, {}. "
        'Set observed_from, give them an in_service_date, or set observe = "unit_events".',
        "len",
        spoken(lookup(groups, "first_record", "group")),
    )
    ledger.notes.append(notes_for(assumed, "observation_start_assumed", "assumption", message))
