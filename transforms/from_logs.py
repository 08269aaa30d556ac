"""From events and registers to units, windows and aged events."""

import polars as pl

from fleetrel.transforms import cover, repairs, spells, traps
from fleetrel.transforms.clock import DAY, Calendar, date_at, moment, settle_clocks
from fleetrel.transforms.fleet import Fleet
from fleetrel.transforms.intervals import end, first_of_unit, last_of_unit, latest_at, previous, start
from fleetrel.transforms.ledger import Ledger
from fleetrel.transforms.log import build_log, event, is_failure, list_units, x
from fleetrel.transforms.members import split_batches
from fleetrel.transforms.meters import Usage, read_meters
from fleetrel.transforms.schema import lookup
from fleetrel.transforms.service_start import date_service
from fleetrel.transforms.windows import (
    age_windows,
    ageing_stretches,
    drop_empty,
    entry_age,
    exit_age,
    keep_observed,
    observed_service,
    one_window_at_zero,
    with_age,
)
from fleetrel.transforms.work_orders import merge_orders

age = pl.col("age")


def derive_from_logs(events: pl.DataFrame, register: pl.DataFrame, rules: pl.DataFrame, calendar: Calendar) -> Fleet:
    """Both frames carry `group` and `unit`, each numbered from 0 without holes, units in the order of their groups."""
    register, service_delays, notes = date_service(register, rules, calendar)
    register = register.with_columns(failed=pl.col("failed_date").is_not_null())
    events = events.with_columns(failed=is_failure, pooled=False)
    ledger = Ledger(pl.concat([register, events], how="diagonal").with_columns(row=pl.int_range(pl.len())))
    ledger.notes.append(notes)
    groups = cover.given_age_limit(settle_clocks(rules, calendar, ledger), calendar)
    units = _entry_ages_in_group_unit(list_units(ledger.rows), groups, calendar, ledger)

    log = build_log(units, groups, calendar, ledger)
    units, log = split_batches(units, log, groups, ledger)
    log, service, spans = spells.pair_up(log, units, groups, ledger)
    spans = spells.bound_observation(spans, service, log, units, groups)
    service = spells.date_first_spells(service, spans, units, groups)
    log = ledger.ignore(log, x > lookup(groups, "until", "group"), "after_as_of")
    units = _with_service(units, service, log, groups)
    log = merge_orders(spells.keep_in_service(log, service, groups, ledger), groups, calendar, ledger)
    log, service = spells.end_lives(log, service, groups, ledger)

    watched = observed_service(service, spans.filter(lookup(units, "exists", "unit")), groups)
    stretches = ageing_stretches(service, watched, groups)
    windows = drop_empty(age_windows(watched, stretches))
    log = with_age(keep_observed(log, windows, groups, ledger), stretches, "x", "age")
    units = _with_present_state(units, service, watched, stretches, groups)
    log, outages = repairs.find_outages(log, windows, groups, ledger)
    if groups["exclude_downtime"].any():
        windows = drop_empty(age_windows(repairs.without_downtime(watched, outages, log, groups), stretches))

    usage = None
    if groups.select(((pl.col("age_basis") == "meter") | pl.col("cover_usage").is_not_null()).any()).item():
        log = read_meters(log, groups, ledger)
        usage = Usage.of(log, units, groups, ledger)
        units, windows, log, outages = _age_by_meter(usage, units, windows, log, outages, groups, ledger)
    units = units.with_columns(cover_end_age=cover.cover_end_ages(units, stretches, usage, groups, ledger))
    windows, log = cover.end_with_cover(windows, log, units, groups, ledger)

    log = ledger.ignore(log, event == "ignore", "ignore")
    log = ledger.ignore(log, event.is_in(["replacement", "restored"]) & age.is_null(), "no_age")
    register_rows = _account_for_register(units, groups, ledger)
    spells.note_assumed_starts(spans.filter(lookup(units, "exists", "unit")), groups, ledger)
    units, groups = traps.settle_unknown_ages(units, log, groups, ledger)
    ledger.notes.append(traps.find_traps(units, windows, log, groups))
    set_aside, rows_used = ledger.close(pl.concat([register_rows, log["row"]]))
    return Fleet.of(
        groups=groups,
        units=_describe_units(units, groups, ledger).filter("exists"),
        windows=_describe_windows(one_window_at_zero(windows), units, groups),
        events=_describe_events(log, groups, ledger),
        repairs=repairs.describe_outages(outages, units, groups),
        service_delays=service_delays,
        notes=ledger.notes,
        set_aside=set_aside,
        rows_used=rows_used,
    )


def _entry_ages_in_group_unit(
    units: pl.DataFrame, groups: pl.DataFrame, calendar: Calendar, ledger: Ledger
) -> pl.DataFrame:
    """A register may give entry ages in years while the group counts days."""
    by_calendar = lookup(groups, "age_basis", "group") == "calendar"
    factor = calendar.length_of(ledger.of_row("age_unit")) / lookup(groups, "length", "group")
    return units.with_columns(entry_age=entry_age * pl.when(by_calendar).then(factor).fill_null(1.0))


def _with_service(units: pl.DataFrame, service: pl.DataFrame, log: pl.DataFrame, groups: pl.DataFrame) -> pl.DataFrame:
    """A unit exists if, by the status date, it had entered service and left a row behind."""
    began, dated = pl.col("began"), lookup(groups, "dated", "group")
    logged = pl.repeat(False, units.height, eager=True).scatter(log["unit"], True)
    dated_start = pl.repeat(False, units.height, eager=True).scatter(log.filter(event == "in_service")["unit"], True)
    return units.with_columns(
        began=service.filter(first_of_unit)["start"], retired=service.filter(last_of_unit)["end"]
    ).with_columns(
        exists=(began <= lookup(groups, "until", "group")) & (logged | (pl.col("in_register") & dated)),
        age_known=began.is_finite(),
        dated_start=dated & dated_start,
    )


def _with_present_state(
    units: pl.DataFrame, service: pl.DataFrame, watched: pl.DataFrame, stretches: pl.DataFrame, groups: pl.DataFrame
) -> pl.DataFrame:
    ended_by, dated = pl.col("ended_by"), lookup(groups, "dated", "group")
    last_window = watched.filter(last_of_unit).select("unit", "ended_by", last_seen=end)
    units = units.join(last_window, on="unit", how="left", maintain_order="left").with_columns(
        running=pl.when(dated)
        .then(ended_by == "as_of")
        .otherwise(~ended_by.is_in(["retired", "failure"]))
        .fill_null(False),
        last_seen=pl.coalesce("last_seen", pl.when(pl.col("retired").is_finite()).then("retired")),
        age_per_day=1 / lookup(groups, "days_per_age", "group"),
        age_estimated=False,
    )
    return with_age(units, stretches, "last_seen", "present_age").with_columns(
        present_age=pl.when(pl.col("last_seen").is_not_null()).then("present_age")
    )


def _age_by_meter(
    usage: Usage,
    units: pl.DataFrame,
    windows: pl.DataFrame,
    log: pl.DataFrame,
    outages: pl.DataFrame,
    groups: pl.DataFrame,
    ledger: Ledger,
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """Turn ages in days into usage, in the groups that age by meter."""
    by_meter = lookup(groups, "age_basis", "group") == "meter"

    def metered(value: pl.Expr | pl.Series, name: str) -> pl.Expr:
        return pl.when(by_meter).then(value).otherwise(name).alias(name)

    units = units.with_columns(
        metered(usage.at(units, "present_age"), "present_age"),
        metered(usage.units["rate"], "age_per_day"),
        metered(usage.units["known"], "age_known"),
        metered((pl.col("present_age") > usage.units["last_read"]).fill_null(True), "age_estimated"),
    )
    windows = windows.with_columns(
        metered(usage.at(windows, "entry_age", earliest=True), "entry_age"),
        metered(usage.at(windows, "exit_age"), "exit_age"),
    ).with_columns(entry_age=pl.when(entry_age.is_not_null()).then(pl.max_horizontal(entry_age, previous(exit_age))))
    windows = drop_empty(windows.filter(entry_age.is_not_null()))
    log = log.with_columns(metered(pl.coalesce("usage", usage.at(log, "age")), "age")).sort(
        "unit", "age", maintain_order=True
    )
    # A meter that has not moved since the window opened puts a failure on its very edge, where nobody is at risk.
    placed = latest_at(
        log, windows.select("unit", "entry_age", "exit_age", joined=previous(exit_age) == entry_age), "age", "entry_age"
    )
    at_risk = (age <= exit_age) & ((age > entry_age) | ((age == entry_age) & ((age == 0) | pl.col("joined"))))
    log = ledger.reject(
        placed,
        is_failure & by_meter & ~at_risk.fill_null(False),
        "no_usage",
        "The readings show no usage under observation before this failure. Add an earlier or a later reading.",
    ).select(log.columns)
    return units, windows, log, outages.with_columns(metered(usage.at(outages, "age"), "age"))


def _account_for_register(units: pl.DataFrame, groups: pl.DataFrame, ledger: Ledger) -> pl.Series:
    """The rows of the register that are used."""
    existing = units.filter("exists")["row"].implode()
    rows = ledger.rows.filter(event.is_null()).select("row", "group", "unit", "count", "failed")
    rows = ledger.ignore(rows, pl.col("count") == 0, "zero_count")
    undated = ~lookup(groups, "dated", "group")
    rows = ledger.reject(
        rows,
        undated & pl.col("failed"),
        "no_age",
        "The failed_date has no age, but the group's ages are given as numbers. Log the failure with its age.",
    )
    # A unit is known by its first row, which is of the register if any is.
    absent = ~pl.col("row").min().over("unit").is_in(existing)
    rows = ledger.reject(
        rows,
        absent & undated,
        "no_end_age",
        "The group's ages are given as numbers, and no event tells this unit's. Add an observation_end row for it, "
        "or set age_unit if the ages are calendar time.",
    )
    return ledger.ignore(rows, absent, "after_as_of")["row"]


def _describe_units(units: pl.DataFrame, groups: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    in_service = pl.when("dated_start").then(date_at(groups, pl.col("began"))).otherwise("in_service_date")
    return units.with_columns(
        *map(ledger.of_row, ["file_id", "line"]),
        attributes=pl.when("in_register").then(ledger.of_row("attributes")),
        in_service_date=in_service,
        in_service_from=pl.when(in_service.is_not_null()).then(pl.col("in_service_from").fill_null("in_service_date")),
        retired_date=date_at(groups, pl.col("retired")),
    )


def _describe_windows(windows: pl.DataFrame, units: pl.DataFrame, groups: pl.DataFrame) -> pl.DataFrame:
    dated, timed = lookup(groups, "dated", "group"), lookup(groups, "timed", "group")
    at_midnight = (end % DAY == 0) & (end > start) & (pl.col("ended_by") != "failure")
    last_day = moment(end - 1).dt.truncate("1d")
    return windows.with_columns(
        lookup(units, "count", "unit"),
        lookup(units, "age_known", "unit"),
        start=moment(pl.when(dated).then(start)),
        end=moment(pl.when(dated).then(end)),
        first_date=pl.when("with_service").then(date_at(groups, start)).otherwise(moment(pl.when(dated).then(start))),
        last_date=pl.when(dated & (~timed | at_midnight)).then(last_day).when(dated).then(moment(end)),
    )


def _describe_events(log: pl.DataFrame, groups: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    columns = ["failure_mode", "component", "reported_date", "event_id", "attributes", "file_id", "line"]
    return log.filter(event.is_in(["failure", "replacement", "restored"])).with_columns(
        *map(ledger.of_row, columns),
        pl.col("count").fill_null(1),
        date=pl.coalesce(ledger.of_row("date"), ledger.of_row("failed_date"), date_at(groups, x)),
    )
