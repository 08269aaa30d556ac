"""A user's own Great Expectations suite, as its JSON file gives it. Reading it does not import Great Expectations."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fleetrel.errors import SettingsError
from fleetrel.transforms.schema import ROWS

_COLUMN_ARGUMENTS = ("column", "column_A", "column_B", "column_list")


@dataclass(frozen=True)
class OwnRule:
    """One expectation of the suite."""

    name: str
    origin: str  # where messages say that it stands
    type: str
    arguments: dict[str, Any]
    description: str
    kind: str | None  # the only kind of rows that it is for
    rejects: bool  # its severity is critical

    @property
    def columns(self) -> list[str]:
        """The columns that it is about."""
        named = (self.arguments.get(argument) or [] for argument in _COLUMN_ARGUMENTS)
        return [str(column) for each in named for column in (each if isinstance(each, list) else [each])]


Suite = tuple[OwnRule, ...]


def read_suite(path: Path | None) -> Suite:
    if path is None:
        return ()
    try:
        suite = json.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise SettingsError(f"Cannot read the suite {path}: {error.strerror}. Correct expectations.") from None
    except ValueError as error:
        raise SettingsError(f"The suite {path} is not valid JSON: {error}. Mend it.") from None
    listed = suite.get("expectations") if isinstance(suite, dict) else None
    if not isinstance(listed, list):
        raise SettingsError(
            f'{path} has no list of "expectations". Write the suite with json.dump(suite.to_json_dict(), file).'
        )
    return tuple(_rules(listed, path.name))


def _rules(listed: list[Any], file: str) -> Iterator[OwnRule]:
    taken: Counter[str] = Counter()
    for number, entry in enumerate(listed, start=1):
        origin = f"{file}, expectation {number}"
        entry = entry if isinstance(entry, dict) else {}
        type_ = entry.get("type") or entry.get("expectation_type")  # as Great Expectations 0.x wrote it
        arguments, meta = entry.get("kwargs", {}), entry.get("meta") or {}
        if not (isinstance(type_, str) and isinstance(arguments, dict) and isinstance(meta, dict)):
            raise SettingsError(f'{origin} is no expectation. Write {{"type": "expect_...", "kwargs": {{...}}}}.')
        if meta.get("kind") not in (None, *ROWS):
            raise SettingsError(f"{origin}: meta.kind is {meta['kind']!r}. Make it one of {', '.join(ROWS)}.")
        severity = str(entry.get("severity") or "critical").lower()
        if severity not in ("critical", "warning", "info"):
            raise SettingsError(f"{origin}: severity is {severity!r}. Make it critical, warning or info.")
        # Named by content, so that a rule keeps its code when others are added.
        about = [arguments["column"]] if "column" in arguments else []
        words = [*about, type_.removeprefix("expect_").removeprefix("column_").removeprefix("values_")]
        name = f"suite_{meta.get('rule') or '_'.join(map(str, words))}"
        taken[name] += 1
        name += f"_{taken[name]}" if taken[name] > 1 else ""
        description = str(entry.get("description") or _in_words(type_, arguments))
        yield OwnRule(name, origin, type_, arguments, description, meta.get("kind"), severity == "critical")


def _in_words(type_: str, arguments: dict[str, Any]) -> str:
    given = ", ".join(
        f"{name} = {json.dumps(value, ensure_ascii=False)}"
        for name, value in arguments.items()
        if name not in ("row_condition", "condition_parser", "result_format", "batch_id") and value is not None
    )
    condition = " in the rows that meet its condition" if arguments.get("row_condition") else ""
    return f"{type_.replace('_', ' ').capitalize()} ({given}){condition}."
