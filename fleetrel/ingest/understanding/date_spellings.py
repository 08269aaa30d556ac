"""Taking written dates apart. Which of 03/04 is the day is left open here, for the whole column to settle."""

import polars as pl

_MONTH_NAMES = (
    "january jan januar jänner janvier janv enero ene gennaio gen janeiro januari январь января янв",
    "february feb februar février fevrier févr fév febrero febbraio fevereiro fev februari февраль февраля фев февр",
    "march mar märz mär mrz mars marzo março maart mrt март марта мар",
    "april apr avril avr abril abr aprile апрель апреля апр",
    "may mai mayo maggio mag maio mei май мая",
    "june jun juni juin junio giugno giu junho июнь июня июн",
    "july jul juli juillet juil julio luglio lug julho июль июля июл",
    "august aug août aout agosto ago augustus август августа авг",
    "september sep sept septembre septiembre settembre set setembro сентябрь сентября сен сент",
    "october oct oktober okt octobre octubre ottobre ott outubro out октябрь октября окт",
    "november nov novembre noviembre novembro ноябрь ноября ноя нояб",
    "december dec dezember dez décembre déc diciembre dic dicembre dezembro декабрь декабря дек",
)
MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, start=1) for name in names.split()}

# CST, IST and BST are left out: each names several zones.
_ZONE_HOURS = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "wet": 0,
    "west": 1,
    "cet": 1,
    "cest": 2,
    "eet": 2,
    "eest": 3,
    "msk": 3,
    "jst": 9,
    "est": -5,
    "edt": -4,
    "cdt": -5,
    "mst": -7,
    "mdt": -6,
    "pst": -8,
    "pdt": -7,
    "aest": 10,
    "aedt": 11,
}
CLOCK = r"(?<hour>\d{1,2}):(?<minute>\d\d)(?::(?<second>\d\d(?:[.,]\d+)?))?\s*(?:(?<half>[ap])\.?m\.?)?"
_ZONE = rf"(?<zone>{'|'.join(_ZONE_HOURS)})?\s*(?:(?<sign>[-+])(?<zone_hours>[01]?\d):?(?<zone_minutes>[0-5]\d)?)?"
_DAY_AND_TIME = rf"^(?<day>.*?)(?:(?:t|,?\s+(?:at\s+)?|_){CLOCK}\s*{_ZONE})?$"
_WEEKDAY = r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+"
_GAP = r"(?:\s*[-/.,]\s*|\s+)"
_NAME = r"(?<name>\p{L}{3,})\.?"

# In order of precedence. `a`, `b` and `c` are figures whose order is open.
_SPELLINGS = (
    ("day", rf"(?<year>\d{{4}}){_GAP}(?<month>\d\d?){_GAP}(?<day>\d\d?)\.?"),
    ("open", rf"(?<a>\d\d?){_GAP}(?<b>\d\d?){_GAP}(?<c>\d{{4}}|\d\d)"),
    ("day", r"(?<year>\d{4})(?<month>\d\d)(?<day>\d\d)"),
    ("day", r"(?<year>\d{4})\s*[年년]\s*(?<month>\d\d?)\s*[月월]\s*(?<day>\d\d?)\s*[日일]"),
    ("day", rf"(?<day>\d\d?){_GAP}?{_NAME}{_GAP}?(?<year>\d{{4}}|\d\d)"),
    ("day", rf"{_NAME}{_GAP}?(?<day>\d\d?){_GAP}(?<year>\d{{4}}|\d\d)"),
    ("day", rf"(?<year>\d{{4}}){_GAP}?{_NAME}{_GAP}?(?<day>\d\d?)"),
    ("month", r"(?<year>\d{4})(?:[-/]|\s?m)(?<month>\d\d?)"),
    ("month", r"(?<year>(?:19|20)\d\d)\.?(?<month>\d\d)"),
    ("month", r"(?<month>\d\d?)[-/.](?<year>\d{4})"),
    ("month", rf"{_NAME}{_GAP}?'?(?<year>\d{{4}}|\d\d)"),
    ("month", rf"(?<year>\d{{4}}){_GAP}?{_NAME}"),
    ("quarter", rf"(?<year>\d{{4}}){_GAP}?q(?<quarter>[1-4])"),
    ("quarter", rf"q(?<quarter>[1-4]){_GAP}?'?(?<year>\d{{4}}|\d\d)"),
    ("week", rf"(?<year>\d{{4}}){_GAP}?w(?<week>\d\d?)"),
    ("year", r"(?<year>(?:19|20)\d\d)(?:\.0)?"),
    ("excel", r"(?<number>[1-6]\d{4}(?:[.,]\d+)?)"),
    ("unix", r"(?<number>[1-9]\d{8,9}(?:\.\d+)?|[1-9]\d{11,12})"),
)
_FIGURES = ("year", "month", "day", "a", "b", "c", "quarter", "week")


def take_apart(text: pl.Series) -> pl.DataFrame:
    """For each text its `form` (null if it is no date), the figures of that form, and its `clock` and `offset`.

    `clock` and `offset` are microseconds, and null where no time or zone is written.
    """
    tidied = (
        text.str.to_lowercase()
        .str.replace(r"^'", "")
        .str.replace(_WEEKDAY, "")
        .str.replace(r"^(\d{8})t?(\d\d)(\d\d)(\d\d)(z|[-+]\d{4})?$", "$1 $2:$3:$4$5")
        .str.replace(r"^(\p{L}{3}\s+\d\d?)\s+(\d\d:.*)\s+(\d{4})$", "$1 $3 $2")
        .str.replace(r"\s(\d\d?)\s*([ap]m)$", " $1:00 $2")
    )
    halves = tidied.str.extract_groups(_DAY_AND_TIME).struct.unnest()
    days = halves["day"].unique()
    parts = (
        halves.select("day")
        .join(_days_apart(days), left_on="day", right_on="text", how="left", suffix="_figure", maintain_order="left")
        .drop("day")
        .rename({"day_figure": "day"})
    )
    times = halves.select(clock=clock(), offset=_offset(), bad_clock=pl.col("hour").is_not_null() & clock().is_null())
    return parts.hstack(times).with_columns(form=pl.when(~pl.col("bad_clock")).then("form")).drop("bad_clock")


def _days_apart(days: pl.Series) -> pl.DataFrame:
    waiting = (
        days.alias("text")
        .to_frame()
        .with_columns(
            plain=pl.col("text")
            .str.replace(r"(\d)(st|nd|rd|th|er)\b", "$1")
            .str.replace_all(r"\s(of|de)\s|\s*\u0433\.?$", " ")
            .str.strip_chars()
        )
    )
    found = [pl.DataFrame(schema=dict.fromkeys(("text", "form", "name", "number", *_FIGURES), pl.String))]
    for form, spelling in _SPELLINGS:
        if waiting.is_empty():
            break
        pattern = f"^{spelling}$"
        fits = waiting["plain"].str.contains(pattern)
        groups = pl.col("plain").str.extract_groups(pattern).struct.unnest()
        found.append(waiting.filter(fits).select("text", groups, form=pl.lit(form)))
        waiting = waiting.filter(~fits)
    named = pl.col("name").replace_strict(MONTHS, default=None, return_dtype=pl.Int32)
    return (
        pl.concat(found, how="diagonal")
        .select(
            "text",
            pl.col(*_FIGURES).cast(pl.Int32, strict=False),
            form=pl.when(pl.col("name").is_null() | named.is_not_null()).then("form"),
            named=named,
            number=pl.col("number").str.replace(",", ".").cast(pl.Float64, strict=False),
            short_year=pl.coalesce("year", "c").str.len_chars() == 2,
        )
        .with_columns(month=pl.coalesce("month", "named"))
        .drop("named")
    )


def clock() -> pl.Expr:
    """Microseconds since midnight, from the groups of `CLOCK`; null if there is no such time."""
    hour, minute = (pl.col(name).cast(pl.Int64, strict=False) for name in ("hour", "minute"))
    second = pl.col("second").str.replace(",", ".").cast(pl.Float64, strict=False).fill_null(0)
    half = pl.col("half")
    hours = pl.when(half.is_null()).then(hour).when(hour <= 12).then(hour % 12 + 12 * (half == "p").cast(pl.Int64))
    seconds = hours * 3600 + minute * 60 + second
    return pl.when(minute < 60, second < 61, seconds <= 86_400).then((seconds * 1e6).round().cast(pl.Int64))


def _offset() -> pl.Expr:
    hours, minutes = (pl.col(name).cast(pl.Int64, strict=False) for name in ("zone_hours", "zone_minutes"))
    written = (hours * 60 + minutes.fill_null(0)) * pl.when(pl.col("sign") == "-").then(-1).otherwise(1)
    named = pl.col("zone").replace_strict(_ZONE_HOURS, default=None, return_dtype=pl.Int64) * 60
    return pl.coalesce(written, named) * 60_000_000
