"""A derived batch in plain Python values, by the units' own ids."""

from fleetrel.transforms.schema import lookup


def named(batch, frame):
    return frame.with_columns(lookup(batch.units, "unit_id", "unit"))


def windows(batch):
    return named(batch, batch.windows).select("unit_id", "entry_age", "exit_age").rows()


def failures(batch):
    return named(batch, batch.failures).select("unit_id", "age").rows()


def set_aside(batch):
    return batch.set_aside.select("line", "fate", "rule").rows()


def note_codes(batch):
    return set(batch.notes["code"])
