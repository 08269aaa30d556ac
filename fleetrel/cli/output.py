"""Printing for people. Users' text is shown as text: it can neither style nor steer the terminal."""

import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from datetime import datetime, time

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_UNLIMITED_WIDTH = 100_000


def printable(text: str) -> str:
    """`text` with control characters spelled out."""
    return _CONTROL.sub(lambda match: match.group().encode("unicode_escape").decode(), text)


def cell(value: object, digits: int = 6) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.0f}" if 10**digits <= abs(value) < 1e15 else f"{value:.{digits}g}"
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return printable(str(value))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Aligned columns, with numbers to the right. A value is folded to fit a terminal, but never cut."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    listed = list(rows)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for position, name in enumerate(header):
        numeric = any(type(row[position]) in (int, float) for row in listed)
        table.add_column(Text(printable(name)), justify="right" if numeric else "left", overflow="fold")
    for row in listed:
        table.add_row(*(Text(cell(value)) for value in row))
    Console(width=None if sys.stdout.isatty() else _UNLIMITED_WIDTH).print(table)


def print_section(title: str, lines: Sequence[str], most: int | None = None, table: str = "", total: int = 0) -> None:
    if not lines:
        return
    print(f"\n{title}")
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else 120
    for line in lines[:most]:
        print(
            textwrap.fill(printable(line), width, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False)
        )
    if hidden := max(total, len(lines)) - len(lines[:most]):
        print(f"  ... and {hidden:,} more in {table}")
