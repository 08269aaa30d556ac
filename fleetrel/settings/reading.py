"""Reading and validating settings, with messages that name the key and the remedy."""

import tomllib
from collections.abc import Mapping, Sequence
from fnmatch import fnmatch
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from fleetrel.errors import SettingsError
from fleetrel.settings.model import Settings
from fleetrel.settings.source import LooseFile, Source
from fleetrel.wording import nearest

DEFAULT_FILE = Path("fleetrel.toml")


def read_settings(config: Path | None = None, files: Sequence[Path] = (), **overrides: object) -> Settings:
    """The settings of a run.

    With no `files`, `config` defaults to ``fleetrel.toml``. Otherwise the files take the place of its sources,
    each keeping the options of the source whose path covers it. An override that is ``None`` is left out.
    """
    given = {key: value for key, value in overrides.items() if value is not None}
    if config is None and (files or "source" in given):
        settings = validate_settings(given, Path.cwd(), "the options")
    else:
        config = config or DEFAULT_FILE
        settings = validate_settings(_read_toml(config) | given, config.absolute().parent, str(config))
    if files:
        return settings.model_copy(update={"source": tuple(_source_of(file, settings.source) for file in files)})
    if not settings.source:
        raise SettingsError(f'{config} names no source. Add a [[source]] table with path = "your-export.csv".')
    return settings


def validate_settings(values: Mapping[str, Any], folder: Path, origin: str) -> Settings:
    """Settings from plain values, with paths taken relative to `folder`. `origin` names them in messages."""
    try:
        return Settings.model_validate(values, context={"folder": folder})
    except ValidationError as error:
        faults = dict.fromkeys(_explain(fault) for fault in error.errors())
        raise SettingsError("\n".join(f"{origin}: {fault}" for fault in faults)) from None


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except FileNotFoundError:
        raise SettingsError(
            f"There is no settings file {path}. Name the files to read (fleetrel run events.csv), "
            "or write one with: fleetrel init events.csv"
        ) from None
    except OSError as error:
        raise SettingsError(f"Cannot read {path}: {error.strerror}. Give --config a readable TOML file.") from None
    except UnicodeDecodeError:
        raise SettingsError(f"{path} is not UTF-8 text. Save it again with the encoding UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(f"{path} is not valid TOML: {error}. Mend that line; text needs quotes.") from None


def _source_of(file: Path, sources: Sequence[Source]) -> Source:
    path = file.resolve()
    for source in sources:
        pattern = source.path.resolve()
        if path.is_relative_to(pattern) or fnmatch(str(path), str(pattern)):
            return LooseFile.model_construct(source.model_fields_set, **dict(source) | {"path": path})
    return LooseFile(path=path)


def _explain(fault: ErrorDetails) -> str:
    place = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in fault["loc"]).lstrip(".")
    if fault["type"] == "extra_forbidden":
        return f"{place} is not a setting{_suggestion(fault['loc'])}"
    if fault["type"] == "missing":
        return f"{place} is missing. Add it."
    if fault["loc"] == ("source",) and fault["type"] == "tuple_type":
        return "each source is a table in double brackets. Write [[source]]."
    rule = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should").replace("tuple", "list")
    if fault["type"] == "value_error":
        return f"{place}: {rule}" if place else rule
    return f"{place} is {fault['input']!r}, but {rule[0].lower()}{rule[1:]}."


def _suggestion(location: tuple[int | str, ...]) -> str:
    *tables, key = location
    model: type[BaseModel] = Settings
    for table in tables:
        if isinstance(table, str) and table in model.model_fields:
            model = _model_in(model.model_fields[table].annotation) or model
    if key in Settings.model_fields:
        return " of this table. Move it to the top of the file, above the first [table]."
    return f". Did you mean {nearest(str(key).lower(), model.model_fields)}?"


def _model_in(annotation: object) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)
