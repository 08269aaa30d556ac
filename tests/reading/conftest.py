import pytest

from fleetrel.ingest.understanding import understand
from fleetrel.settings import Source


@pytest.fixture
def read(tmp_path):
    """The one part of a file that holds this text or these bytes, or that a function writes."""

    def call(content, **options):
        path = tmp_path / "file"
        path.unlink(missing_ok=True)
        if callable(content):
            content(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        (part,) = understand(path, "log.csv", Source(path=path, **options))
        return part

    return call
