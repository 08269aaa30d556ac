"""Cutting lines of delimited text into records one by one, where they are not plain enough to read in bulk."""

import csv
import re
from collections import deque
from collections.abc import Iterator
from typing import TextIO

from fleetrel.errors import DataError
from fleetrel.ingest.reading.limits import LONGEST_FIELD, LONGEST_LINE, field_too_long

_BLOCK = 1 << 21  # characters
_DIGITS = re.compile(r"\d+")


class Lines:
    """The lines of a text, taken a block or a line at a time. What was taken can be put back."""

    def __init__(self, stream: TextIO, name: str) -> None:
        self.name = name
        self.number = 1  # of the next line
        self.waiting: deque[str] = deque()
        self._stream = stream

    def take_block(self) -> str:
        block = "".join(self.waiting) + self._stream.read(_BLOCK)
        self.waiting.clear()
        self.number += block.count("\n")
        rest = "" if block.endswith("\n") else self._read_line()
        self.number += rest.endswith("\n")
        return block + rest

    def take(self) -> str:
        """The next line with its line feed; empty at the end of the text."""
        line = self.waiting.popleft() if self.waiting else self._read_line()
        self.number += line.endswith("\n")
        return line

    def put_back(self, text: str) -> None:
        *whole, rest = text.split("\n")
        self.waiting.extendleft([rest] if rest else [])
        self.waiting.extendleft(line + "\n" for line in reversed(whole))
        self.number -= len(whole)

    def _read_line(self) -> str:
        line = self._stream.readline(LONGEST_LINE)
        if len(line) == LONGEST_LINE:
            raise DataError(
                f"{self.name}, line {self.number}: the line is longer than the limit of {LONGEST_LINE:,} characters. "
                "Check that the file has one row on each line."
            )
        return line


class Splitter:
    """Splits records at a separator, and keeps a stray quote from swallowing the rows below it."""

    def __init__(self, separator: str) -> None:
        self.separator = separator
        mark = re.escape(separator)
        pad = "" if separator == " " else " *+"
        inside = '(?:[^"]|"")*+'
        closed = f'(?:{pad}"{inside}"[^{mark}]*+|(?!{pad}")[^{mark}]*+){mark}'
        self._ends_inside_quotes = re.compile(f'(?:{closed})*+{pad}"{inside}').fullmatch
        self._still_inside = re.compile(inside).fullmatch
        self._closes_properly = re.compile(f'{inside}"{pad}(?:{mark}|$)').match

    def take(self, lines: Lines, width: int | None = None) -> list[str] | None:
        """The fields of the next record; None if it opens a quote and does not close it, which costs one line."""
        number, first = lines.number, lines.take()
        if '"' not in first:
            fields = first.rstrip("\n").split(self.separator)
        elif not self._ends_inside_quotes(first):
            fields = self._split(first, lines.name, number)
        else:
            further: list[str] = []
            closed = self._take_until_closed(lines, further)
            fields = self._split(first + "".join(further), lines.name, number) if closed else []
            if not closed or self._swallowed_rows(first, further, fields, width):
                lines.put_back("".join(further))
                return None
        if len(first) > LONGEST_FIELD and max(map(len, fields)) > LONGEST_FIELD:
            raise field_too_long(lines.name, number)
        return fields

    def records(self, lines: Lines, width: int | None = None) -> Iterator[tuple[int, list[str] | None]]:
        """The records that begin on the lines that were put back."""
        end = lines.number + len(lines.waiting)
        while lines.waiting and lines.number < end:
            yield lines.number, self.take(lines, width)

    def _split(self, text: str, name: str, number: int) -> list[str]:
        try:
            return next(csv.reader([text], delimiter=self.separator, skipinitialspace=self.separator != " "))
        except csv.Error:
            raise field_too_long(name, number) from None

    def _take_until_closed(self, lines: Lines, taken: list[str]) -> bool:
        length = 0
        while length <= LONGEST_FIELD and (line := lines.take()):
            taken.append(line)
            length += len(line)
            if not self._still_inside(line):
                if not self._closes_properly(line):
                    return False
                if not self._ends_inside_quotes('"' + line):
                    return True
        return False

    def _swallowed_rows(self, first: str, further: list[str], fields: list[str], width: int | None) -> bool:
        """Whether a record of several lines is really several rows, between two quotes that happen to pair."""
        if width is None:
            return False
        if any(field.strip() for field in fields[width:]):
            return True
        above, below = (line.rstrip("\n").split(self.separator) for line in (first, further[0]))
        return min(len(above), len(below)) >= width > 1 and any(
            _DIGITS.search(one) and _DIGITS.sub("0", one) == _DIGITS.sub("0", other)
            for ends in (zip(above, below, strict=False), [(above[-1], below[-1])])
            for one, other in ends
        )
