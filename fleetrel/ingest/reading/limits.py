"""The stated limits of input, all far above real use."""

from fleetrel.errors import DataError

MOST_COLUMNS = 2_000
LONGEST_FIELD = 100_000  # characters; a cell of Excel holds 32,767
LONGEST_LINE = 4_000_000
MOST_SHEET_CELLS = 100_000_000  # from A1 to the last used row and column, blank or not
FIRST_YEAR, LAST_YEAR = 1900, 2199

_MEGABYTE = 1_000_000
_ALWAYS_EXPANDED = 256 * _MEGABYTE
_MOST_EXPANSION = 200


def check_columns(count: int, name: str) -> None:
    if count > MOST_COLUMNS:
        raise DataError(f"{name} has {count:,} columns, and the limit is {MOST_COLUMNS:,}. Export fewer columns.")


def check_expansion(expanded: int, packed: int, name: str) -> None:
    if expanded > (limit := max(_ALWAYS_EXPANDED, _MOST_EXPANSION * packed)):
        raise DataError(
            f"{name} expands to more than {limit // _MEGABYTE:,} MB, the limit for a file of its size. "
            "If it is sound, unpack it or save it as CSV, and read that."
        )


def field_too_long(name: str, line: int) -> DataError:
    return DataError(
        f"{name}, line {line}: a field is longer than the limit of {LONGEST_FIELD:,} characters. "
        "Shorten it, or leave its column out of the export."
    )
