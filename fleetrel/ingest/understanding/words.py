"""The words and codes that say what happened, or how a life ended."""

# ruff: noqa: SIM905

from collections.abc import Mapping

import polars as pl

from fleetrel.errors import DataError
from fleetrel.ingest.reading.table import Remarks, listed, quoted
from fleetrel.ingest.understanding.column import Column, as_text, is_blank_word, spread
from fleetrel.ingest.understanding.names import key_of, stem_of
from fleetrel.settings.source import Source
from fleetrel.transforms.schema import EVENT_WORDS, Event

ANY_OTHER = "*"

_YES = "1 true t yes y wahr ja vrai oui да истина".split()
_NO = "0 false f no n falsch nein faux non нет ложь".split()
_FAILED = "failure failed fail fault breakdown broken dead died".split()
_SURVIVED = "censored rightcensored suspended suspension survived survivor running working alive unfailed s c".split()
_SYNONYMS = {
    "in_service": "install installed installation commissioned commissioning putinservice",
    "failure": " ".join([*_FAILED, "corrective correctivemaintenance cm claim warrantyclaim repair"]),
    "restored": "restore restoration returntoservice returnedtoservice backinservice",
    "replacement": "preventivereplacement plannedreplacement scheduledreplacement",
    "reading": "meterreading meter odometer",
    "observation_start": "start begin firstseen startofobservation",
    "observation_end": " ".join([*_SURVIVED[:6], "end lastseen endofobservation"]),
    "retired": "retire retirement removed removal remove scrapped decommissioned disposed",
    "ignore": "ignored",
}
_EVENTS = {word: event for event, words in _SYNONYMS.items() for word in (key_of(event), *words.split())}
_UNCLEAR_FLAGS = ("censor", "censoring", "cens")


def word_key(word: str) -> str:
    """Codes are equal as numbers, and words whatever their case, spaces and hyphens."""
    try:
        return f"{float(word.replace(',', '.')):.15g}"
    except ValueError:
        return word.strip() if word.strip() == ANY_OTHER else key_of(word) or word.strip()


def _outcomes(keys: set[str]) -> dict[str, bool]:
    """Whether each word means a failure. F is false beside T, and otherwise a failure, as S is a suspension."""
    meanings = dict.fromkeys([*_YES, *_FAILED], True) | dict.fromkeys([*_NO, *_SURVIVED, "observationend"], False)
    meanings |= {"ok": False, "inservice": False, "retired": False, "removed": False}
    if "t" not in keys:
        meanings.pop("f")
    return meanings | ({"f": True} if keys & {"s", "c"} and "t" not in keys else {})


def share_of_outcomes(sample: pl.Series) -> float:
    keys = [word_key(word) for word in sample]
    known = {*_outcomes(set(keys)), "f"} - {"inservice", "retired", "removed", "observationend"}
    return sum(key in known for key in keys) / max(1, len(keys))


def share_of_events(sample: pl.Series) -> float:
    return sum(word_key(word) in _EVENTS for word in sample) / max(1, len(sample))


def known_events(words: list[str], source: Source) -> dict[str, str | None]:
    """The event that each word means, or None."""
    keys = {word_key(word) for word in words}
    meanings = dict(_EVENTS)
    if any(meanings.get(key) == "failure" for key in keys - {"repair"}):
        meanings.pop("repair")  # beside a failure, it may be the end of the outage
    if keys & {"s", "c"} and "f" in keys:
        meanings |= {"f": "failure", "s": "observation_end", "c": "observation_end"}
    return _apply(words, meanings, source)


def _apply(words: list[str], meanings: Mapping[str, str], source: Source) -> dict[str, str | None]:
    """The source's own words come first, then the canonical ones, then its word for all others, then synonyms."""
    own = {word_key(word): str(event) for event, listing in source.events.items() for word in listing}
    canonical = {key_of(event): meanings[key_of(event)] for event in EVENT_WORDS if key_of(event) in meanings}
    rest = own.get(ANY_OTHER)
    return {word: (canonical | own).get(key := word_key(word)) or rest or meanings.get(key) for word in words}


def _distinct(written: pl.Series) -> tuple[pl.Series, list[str]]:
    text = as_text(written).fill_null("")
    return text, text.unique().sort().to_list()


def read_events(written: pl.Series, source: Source, remarks: Remarks, *, by_age: bool) -> Column:
    """`by_age`: the rows have no dates, so a column of 1 and 0 follows the convention of recurrence data."""
    text, words = _distinct(written)
    meanings = known_events(words, source)
    keys = {word_key(word) for word in words}
    if by_age and not source.events and keys & {*_YES, *_NO} and not any(meanings.values()):
        _refuse_unclear_codes(written.name, keys, remarks)
        flags = _outcomes(keys)
        for word in words:
            if word_key(word) in flags:
                meanings[word] = "failure" if flags[word_key(word)] else "observation_end"
        said = ", ".join(f"{quoted(word)} as {event}" for word, event in meanings.items() if event)
        remarks.assume("event_codes", f"in {quoted(written.name)}, read {said}. Set events if they mean otherwise.")
    _describe(written.name, meanings, remarks)
    column = Column(spread(text, pl.Series(words, dtype=pl.String), pl.Series(list(meanings.values()), dtype=Event)))
    remedy = "List it in the source's events, under failure, ignore or whichever it means."
    _reject_unknown(column, text, meanings, f"which is not a known event. {remedy}")
    return column


def read_outcomes(written: pl.Series, source: Source, remarks: Remarks, *, inverted: bool) -> Column:
    """Whether each life ended in failure. In an `inverted` column, yes means that it did not."""
    text, words = _distinct(written)
    keys = {word_key(word) for word in words}
    if not source.events:
        _refuse_unclear_codes(written.name, keys, remarks)
    flags = _outcomes(keys)
    if inverted:
        flags |= {key: not flags[key] for key in (*_YES, *_NO) if key in flags and (key != "f" or "t" in keys)}
    built_in = {key: "failure" if failed else "observation_end" for key, failed in flags.items()}
    meanings = _apply(words, built_in, source)
    _describe(written.name, meanings, remarks)
    failed = pl.Series([event and event == "failure" for event in meanings.values()], dtype=pl.Boolean)
    column = Column(spread(text, pl.Series(words, dtype=pl.String), failed))
    remedy = "Write true or false, or list it in the source's events, under failure or observation_end."
    _reject_unknown(column, text, meanings, f"which does not say whether the unit failed. {remedy}")
    return column


def ignored_rows(written: pl.Series, source: Source) -> pl.Series:
    text, words = _distinct(written)
    return text.is_in([word for word, event in _apply(words, {}, source).items() if event == "ignore"])


def _refuse_unclear_codes(name: str, keys: set[str], remarks: Remarks) -> None:
    """Programs disagree on whether 1 is the failure in a column of 1 and 2, or in one called `censor`."""
    codes = sorted(key for key in keys if key.lstrip("-").isdigit())
    if ("2" in codes and "0" not in codes) or "-1" in codes or (codes and stem_of(name) in _UNCLEAR_FLAGS):
        raise DataError(
            f"{remarks.name}: {quoted(name)} has the codes {listed(codes)}, and nothing tells which is a failure. "
            "Say so in its source, such as events = { failure = [1], observation_end = [0] }."
        )


def _describe(name: str, meanings: Mapping[str, str | None], remarks: Remarks) -> None:
    for event in EVENT_WORDS:
        if words := [word for word, meaning in meanings.items() if meaning == event]:
            remarks.decide(f"In {quoted(name)}, {event} is written {listed(words)}.")


def _reject_unknown(column: Column, text: pl.Series, meanings: Mapping[str, str | None], complaint: str) -> None:
    unknown = pl.Series([word for word, event in meanings.items() if word and not event], dtype=pl.String)
    if len(unknown := unknown.filter(~is_blank_word(unknown))):
        column.reject(text.is_in(unknown.implode()), text, "unknown_event", complaint)
