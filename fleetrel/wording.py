"""Small pieces of the sentences that users read."""

import difflib
from collections.abc import Iterable


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def nearest(word: str, known: Iterable[str]) -> str:
    """The known word that a user most likely meant."""
    return difflib.get_close_matches(word, known, n=1, cutoff=0)[0]
