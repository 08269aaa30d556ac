"""Ids, groups, modes and components: text that is compared, so that its spelling matters."""

import polars as pl

from fleetrel.ingest.reading.table import Remarks, quoted
from fleetrel.ingest.understanding.column import Column, as_text

_BLANKS = ["NULL", "null", "(null)", "\\N", "#N/A", "N/A", "n/a", "<NA>", "NaN", "nan", "(blank)", "-"]
_NEEDS_CARE = r"""^['=]|[^ -~]|  |^\d(\.|,)\d+E\+\d\d$"""
_ROUNDED_BY_EXCEL = r"^\d[.,]\d+E\+\d\d$"


def read_labels(written: pl.Series, field: str, remarks: Remarks, *, match_case: bool) -> Column:
    text = as_text(written)
    is_id = field.endswith("_id")
    # Ids are too many to list cheaply, and nearly always need nothing done.
    distinct = text if is_id else text.unique()
    column = Column(text)
    if distinct.str.contains(_NEEDS_CARE).any():
        # Spreadsheets keep leading zeros by writing ="007" or '007.
        column.values = (
            text.str.replace(r'^="(.*)"$', "$1")
            .str.replace(r"^'(\d+)$", "$1")
            .str.replace_all(r"\s+", " ")
            .str.normalize("NFC")
        )
        distinct = column.values
        if is_id:
            complaint = "which a spreadsheet has rounded, so that ids run together. Export the column as text."
            column.reject(text.str.contains(_ROUNDED_BY_EXCEL), text, "rounded_id", complaint)
    # NA may be North America, or a unit's name.
    blanks = _BLANKS if field in ("unit_id", "equipment_group", "cohort") else [*_BLANKS, "NA"]
    if distinct.is_in(blanks).any():
        column.values = column.values.set(column.values.is_in(blanks).fill_null(False), None)
    if not match_case and distinct.str.contains(r"\p{Ll}").any() and distinct.str.contains(r"\p{Lu}").any():
        column.values = _in_one_case(column.values, remarks)
    return column


def unusual_spellings(distinct: pl.LazyFrame, *merits: str) -> pl.DataFrame:
    """Each `text` that differs only in letter case from a `usual` one, which is the highest in the `merits`."""
    text = pl.col("text")
    return (
        distinct.with_columns(folded=text.str.to_lowercase())
        .filter(pl.col("folded").is_duplicated())
        .sort(*merits, "text", descending=[True] * len(merits) + [False])
        .select(text, usual=text.first().over("folded"))
        .filter(text != pl.col("usual"))
        .collect()
    )


def _in_one_case(text: pl.Series, remarks: Remarks) -> pl.Series:
    """Spellings that differ only in letter case become the most frequent among them."""
    spellings = unusual_spellings(text.alias("text").value_counts().lazy(), "count")
    if spellings.is_empty():
        return text
    remarks.assume(
        "letter_case",
        f"{quoted(text.name)} has values that differ only in letter case, such as {quoted(spellings['text'][0])} and "
        f"{quoted(spellings['usual'][0])}. They were taken for the same; set match_case = true if they are not.",
    )
    return text.replace(spellings["text"], spellings["usual"])
