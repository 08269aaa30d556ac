"""From tables of cells to canonical rows: what each column means, and what each value says."""

from fleetrel.ingest.understanding.parts import READER_VERSION, Part, understand

__all__ = ["READER_VERSION", "Part", "understand"]
