"""What all settings have in common."""

from datetime import date, datetime
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Strict, ValidationInfo


class Options(BaseModel):
    """A frozen set of settings. The docstring under each field is its entry in the manual."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )


def _beside_settings_file(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path.cwd())
    return folder / path.expanduser()


def parse_date_or_time(value: object) -> date | datetime:
    """Keep the difference between a day and a moment: a day lasts until its end."""
    if isinstance(value, date):
        return value
    try:
        text = str(value)
        return date.fromisoformat(text) if len(text) <= len("2025-12-31") else datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(f"{value!r} is not a date: write it as 2025-12-31 or 2025-12-31T06:00:00") from None


RelativePath = Annotated[Path, AfterValidator(_beside_settings_file)]
DateOrTime = Annotated[Annotated[datetime, Strict()] | Annotated[date, Strict()], BeforeValidator(parse_date_or_time)]
