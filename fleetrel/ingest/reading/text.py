"""Opening a text file in the encoding that it was saved in."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from fleetrel.errors import DataError
from fleetrel.ingest.reading.table import Remarks, Request, quoted

_CHUNK = 1 << 22
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = {"cp1252": "Western", "cp1251": "Cyrillic"}
_WORD_BEYOND_ASCII = re.compile(rb"(?<![A-Za-z])[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*")
_SIGNS = "\xa0€£¥§©®™°±µ²³·«»‘’‚“”„–—…•№¼½¾"  # noqa: RUF001


def _stray_bytes_as(code_page: str) -> str:
    """The name of an error handler that reads what is not UTF-8 in a code page."""

    def handle(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeDecodeError)
        return error.object[error.start : error.end].decode(code_page, "replace"), error.end

    codecs.register_error(name := f"fleetrel.{code_page}", handle)
    return name


@contextmanager
def open_text(path: Path, request: Request, remarks: Remarks) -> Iterator[TextIO]:
    """The file as text, with no byte-order mark and every line ending a line feed."""
    encoding, errors = _encoding_of(path, request, remarks)
    remarks.decide(f"The encoding is {encoding}.")
    try:
        with path.open(encoding="utf-8-sig" if encoding == "utf-8" else encoding, errors=errors) as stream:
            yield stream
    except UnicodeError:
        raise DataError(
            f"{request.name} is not {encoding} text throughout. Save it again as UTF-8, or set encoding in its source."
        ) from None


def _encoding_of(path: Path, request: Request, remarks: Remarks) -> tuple[str, str]:
    with path.open("rb") as stream:
        start = stream.read(4096)
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding, "strict"
    if request.source.encoding and not start.startswith(codecs.BOM_UTF8):
        return codecs.lookup(request.source.encoding).name, "strict"
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 16 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be", "strict"
    if even or odd:
        raise DataError(f"{request.name} is not text, nor any other format that can be read. Export it as CSV.")
    if not (sample := _first_chunk_not_utf8(path)):
        return "utf-8", "strict"
    words = list(dict.fromkeys(_WORD_BEYOND_ASCII.findall(sample.removeprefix(codecs.BOM_UTF8))))[:5000]
    foreign = [word for word in words if not _is_utf8(word)] or words
    code_page = _code_page(foreign, sample, request)
    example = max(foreign[:20], key=len).decode(code_page, "replace")
    remarks.assume(
        "encoding_guessed",
        f"text that is not UTF-8 was read as {_CODE_PAGES[code_page]} Windows text ({code_page}), which gives "
        f"{quoted(example)}. Set encoding if that is wrong.",
    )
    # Rows added by another program leave a file partly in UTF-8.
    mixed = start.startswith(codecs.BOM_UTF8) or len(foreign) < 0.9 * len(words) or not _begins_alike(path, sample)
    return ("utf-8", _stray_bytes_as(code_page)) if mixed else (code_page, "strict")


def _chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as stream:
        while chunk := stream.read(_CHUNK):
            yield chunk + stream.readline(_CHUNK)


def _is_utf8(data: bytes) -> bool:
    try:
        data.isascii() or data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _first_chunk_not_utf8(path: Path) -> bytes | None:
    return next((chunk for chunk in _chunks(path) if not _is_utf8(chunk)), None)


def _begins_alike(path: Path, sample: bytes) -> bool:
    """Whether `sample` is the first chunk with anything but ASCII."""
    return next(chunk for chunk in _chunks(path) if not chunk.isascii()) == sample


def _code_page(words: list[bytes], sample: bytes, request: Request) -> str:
    """Western words have a few accents among plain letters; Cyrillic words have no plain letters at all.

    Statistical detectors need running text, and go wrong on a table with three accented words.
    """

    def share(code_page: str, pattern: str) -> float:
        texts = [re.sub(f"[{_SIGNS}]", "", word.decode(code_page, "replace")) for word in words]
        cased = [text for text in texts if text[1:] == text[1:].lower() or text.replace("ß", "").isupper()]
        return sum(bool(re.fullmatch(pattern, text)) for text in cased) / len(texts)

    western = share("cp1252", "(?!.*[^A-Za-z]{4})(?![^A-Za-z]{2,}$)[A-Za-zÀ-ÿŒœŠšŽžºª]*")
    cyrillic = share("cp1251", "[\u0410-\u044f\u0401\u0451\u0404\u0454\u0406\u0456\u0407\u0457\u0490\u0491]*|[A-Za-z]*")
    if max(western, cyrillic) >= 0.8:
        return "cp1252" if western >= cyrillic else "cp1251"
    from charset_normalizer import from_bytes

    match = from_bytes(sample[:100_000]).best()
    raise DataError(
        f"{request.name} is not UTF-8, nor Western or Cyrillic Windows text. Save it again as UTF-8, or name its "
        f'encoding in its source, perhaps encoding = "{match.encoding if match else "cp1250"}".'
    )
