"""Numbers as people write them. The decimal mark is settled from the values, or else the run stops."""

from collections.abc import Iterable

import polars as pl

from fleetrel.errors import DataError
from fleetrel.ingest.reading.table import Table, listed, quoted
from fleetrel.ingest.understanding.column import Column, as_text, is_blank_word, sample_of, spread

_CODES = "USD|EUR|GBP|AUD|CAD|NZD|CHF|JPY|CNY|INR|RUB|UAH|SEK|NOK|DKK|PLN|CZK|BRL|MXN|ZAR"
_CURRENCY = rf"(?i)[A-Z]{{0,2}}\p{{Sc}}|{_CODES}|kr\.?|zł|Kč|руб\.?|грн\.?"
_GAP = r"[\s'\u2019]"
_MARK_NAMES = {".": "point", ",": "comma"}


def _pattern(mark: str) -> str:
    """A number with this decimal mark, its thousands grouped by the other mark or by gaps, or the Indian way."""
    group = "," if mark == "." else r"\."
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(({group}[0-9]{{3}})+|({_GAP}[0-9]{{3}})+|(,[0-9]{{2}})+,[0-9]{{3}})"
    return rf"^[-+]?(({whole})([{mark}][0-9]*)?|[{mark}][0-9]+)([eE][-+]?[0-9]+)?$"


def _bare(text: pl.Series) -> pl.Series:
    """Without its currency, and with a minus in front, where accounts use brackets or put it behind."""
    return (
        text.str.replace(_CURRENCY, "")
        .str.replace("[\u2212\u2013]", "-")
        .str.strip_chars()
        .str.replace(r"^'", "")
        .str.replace(r"^\(\s*(.*?)\s*\)$", "-$1")
        .str.replace(r"^(.*[0-9])\s*-$", "-$1")
        .str.replace(r"^([-+])\s+", "$1")
    )


def share_of_numbers(sample: pl.Series) -> float:
    bare = _bare(sample)
    return int((bare.str.contains(_pattern(".")) | bare.str.contains(_pattern(","))).sum()) / max(1, len(sample))


def _witnesses(bare: pl.Series) -> dict[str, pl.Series]:
    """For each decimal mark, the values that can be read with it alone."""
    point, comma = bare.str.contains(_pattern(".")), bare.str.contains(_pattern(","))
    found = {".": bare.filter(point & ~comma), ",": bare.filter(comma & ~point)}
    return {mark: values for mark, values in found.items() if len(values)}


class NumberReader:
    """Reads the numeric columns of one table, which may settle each other's decimal mark."""

    def __init__(self, table: Table, decimal: str | None, columns: Iterable[str]) -> None:
        self._table = table
        self._decimal = decimal
        self._samples = [sample_of(table.cells[name]) for name in columns if table.cells.schema[name] == pl.String]

    def read(self, written: pl.Series, *, whole: bool = False) -> Column:
        if written.dtype.is_numeric():
            column = Column(written.cast(pl.Float64).fill_nan(None))
        else:
            column = self._read_text(as_text(written), whole)
        if whole:
            unfit = (column.values != column.values.round()) | (column.values.abs() > 2.0**53)
            column.reject(unfit, written, "unreadable_number", "which is not a count. Write a whole number.")
            column.values = column.values.cast(pl.Int64)
        return column

    def _read_text(self, text: pl.Series, whole: bool) -> Column:
        plain = text.cast(pl.Float64, strict=False)
        if plain.null_count() == text.null_count() and self._decimal != "," and not self._may_be_grouped(text):
            return Column(plain.fill_nan(None))
        distinct = text.drop_nulls().unique(maintain_order=True)
        bare = _bare(distinct)
        mark = self._decimal or self._settle_mark(bare, whole)
        digits = bare.str.replace_all(rf"{_GAP}|[{',' if mark == '.' else '.'}]", "").str.replace(",", ".")
        numbers = digits.cast(pl.Float64, strict=False).set(~bare.str.contains(_pattern(mark)), None)
        self._require_one_currency(distinct.filter(numbers.is_not_null()))
        self._table.remarks.decide(f"{quoted(text.name)} has numbers with a decimal {_MARK_NAMES[mark]}.")
        column = Column(spread(text, distinct, numbers))
        unreadable = distinct.filter(numbers.is_null() & ~is_blank_word(distinct) & (bare != "-"))
        complaint = f"which is not a number such as 1234{mark}5. Correct it, and check that the row's fields line up."
        column.reject(text.is_in(unreadable.implode()), text, "unreadable_number", complaint)
        return column

    def _may_be_grouped(self, text: pl.Series) -> bool:
        """Whether the points in these plain numbers could all part thousands."""
        if self._decimal or _witnesses(text.head(1000)):
            return False
        return bool(text.str.contains(".", literal=True).any())

    def _settle_mark(self, bare: pl.Series, whole: bool) -> str:
        name = f"{self._table.remarks.name}: {quoted(bare.name)}"
        remedy = 'Set decimal = "." or decimal = "," in its source.'
        witnesses = _witnesses(bare)
        doubtful = bare.filter(bare.str.contains(r"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$"))
        if len(witnesses) == 2:
            fewer, more = sorted(witnesses, key=lambda mark: len(witnesses[mark]))
            if len(witnesses[more]) >= 10 * len(witnesses[fewer]):  # a few slips, which are rejected
                return more
            point, comma = (quoted(witnesses[mark][0]) for mark in ".,")
            raise DataError(f"{name} mixes decimal points, as in {point}, with commas, as in {comma}. {remedy}")
        if witnesses or doubtful.is_empty():
            return next(iter(witnesses), ".")
        seen = "," if doubtful.str.contains(",").any() else "."
        if whole and not doubtful.str.ends_with("000").all():
            return "." if seen == "," else ","
        elsewhere = {mark for sample in self._samples for mark in _witnesses(_bare(sample))}
        if len(elsewhere) == 1:
            return elsewhere.pop()
        # Where commas part the fields, or nothing does, a point is a decimal point.
        separator = self._table.separator
        all_alike = separator != ";" and bare.str.contains(".", literal=True).all()
        if seen == "." and not whole and (separator in (",", None) or all_alike):
            return "."
        raise DataError(
            f"{name} has numbers such as {quoted(doubtful[0])}, and none that tells whether the "
            f"{_MARK_NAMES[seen]} marks decimals or thousands. {remedy}"
        )

    def _require_one_currency(self, amounts: pl.Series) -> None:
        signs = amounts.str.extract(f"({_CURRENCY})").drop_nulls().str.to_uppercase()
        currencies = signs.replace({"EUR": "€", "GBP": "£", "USD": "$", "US$": "$"}).unique().sort()
        if len(currencies) > 1:
            raise DataError(
                f"{self._table.remarks.name}: {quoted(amounts.name)} has amounts in {listed(currencies.to_list())}, "
                "which cannot be added up. Convert them to one currency, in the file or in the source's sql."
            )
