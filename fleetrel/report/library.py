"""Vega's scripts as one text. Bundling them takes seconds, so the warehouse keeps the result."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path

_BUNDLE = "import sys, vl_convert; sys.stdout.buffer.write(vl_convert.javascript_bundle().encode())"


def _kept(warehouse: Path) -> Path:
    return warehouse / f".vega-{version('vl-convert-python')}.js"


@contextmanager
def preparing_library(warehouse: Path) -> Iterator[None]:
    """Bundle the scripts meanwhile, if need be. That takes a process, since it would hold up every thread."""
    kept = _kept(warehouse)
    if kept.exists():
        yield
        return
    draft = kept.with_suffix(".part")
    with draft.open("wb") as file:
        bundler = subprocess.Popen([sys.executable, "-P", "-c", _BUNDLE], stdout=file, stderr=subprocess.DEVNULL)
    try:
        yield
        if bundler.wait() == 0:
            draft.replace(kept)
    finally:
        bundler.kill()
        bundler.wait()
        draft.unlink(missing_ok=True)


def library(warehouse: Path) -> str:
    if (kept := _kept(warehouse)).exists():
        return kept.read_text(encoding="utf-8")
    import vl_convert

    return vl_convert.javascript_bundle()  # type: ignore[call-arg]
