"""A column as understood: its values, and the rows that have none because they are faulty."""

from dataclasses import dataclass, field

import polars as pl

BLANK_WORDS = [
    *("na", "n/a", "n.a.", "#n/a", "<na>", "null", "(null)", "\\n", "none", "nil", "nan", "nat", "(blank)"),
    *("-", "--", "\u2013", "\u2014"),
]
ROW_FAULTS = pl.Schema({"row": pl.UInt32(), "fault_rule": pl.String(), "fault": pl.String()})

_LONGEST_SHOWN = 60


@dataclass
class Column:
    values: pl.Series
    faults: pl.DataFrame = field(default_factory=ROW_FAULTS.to_frame)

    def reject(self, rows: pl.Series, written: pl.Series, rule: str, complaint: str) -> None:
        """Blank the values in `rows`, and say "<column> is '<value>', <complaint>" of each."""
        places = rows.fill_null(False).arg_true()
        if places.is_empty():
            return
        value = pl.col("value")
        shown = pl.when(value.str.len_chars() > _LONGEST_SHOWN).then(value.str.head(_LONGEST_SHOWN) + "...")
        faults = pl.DataFrame({"row": places, "value": as_text(written.gather(places)).fill_null("")}).select(
            "row",
            fault_rule=pl.lit(rule),
            fault=pl.lit(f"{written.name} is '") + shown.otherwise(value) + pl.lit(f"', {complaint}"),
        )
        self.faults = pl.concat([self.faults, faults])
        self.values = pl.select(pl.when(~rows.fill_null(False)).then(self.values)).to_series()


def as_text(values: pl.Series) -> pl.Series:
    """Values of any type as a CSV file would hold them. A whole number has no ``.0``, and a day no midnight."""
    if values.dtype.is_float():
        return values.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    if values.dtype == pl.Datetime:
        return values.dt.to_string("iso").str.replace(r"\.0+($|[+-])", "$1").str.strip_suffix(" 00:00:00")
    return values.cast(pl.String)


def is_blank_word(text: pl.Series) -> pl.Series:
    return text.str.to_lowercase().is_in(BLANK_WORDS)


def spread(written: pl.Series, distinct: pl.Series, meanings: pl.Series) -> pl.Series:
    """For each of `written`, the meaning of its value among the `distinct` ones."""
    return written.replace_strict(distinct, meanings, default=None, return_dtype=meanings.dtype)


def sample_of(values: pl.Series, size: int = 1000) -> pl.Series:
    """Values that are not blank, from the whole length of the column, as text."""
    filled = values.drop_nulls()
    text = as_text(filled.gather_every(max(1, len(filled) // size)))
    return text.filter(~is_blank_word(text))
