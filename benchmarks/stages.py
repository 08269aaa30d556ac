"""Where a large run's time and memory go: python -m benchmarks.stages [EVENTS] [GROUPS]

Batches are estimated one at a time, so that the analyses' times add up.
"""

import resource
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

from benchmarks.pipeline import new_fleet
from benchmarks.reporting import print_rows
from fleetrel import pipeline
from fleetrel.analyses import ANALYSES
from fleetrel.results import Analysed
from fleetrel.settings import read_settings


class Timed(pipeline.Direct):
    def __init__(self) -> None:
        self.seconds, self.cpu_seconds, self.peak_gb = Counter(), Counter(), {}

    def call(self, stage: Callable, /, *args: object, **kwargs: object) -> object:
        began, cpu = time.perf_counter(), time.process_time()
        result = stage(*args, **kwargs)
        self.seconds[stage.__name__] += time.perf_counter() - began
        self.cpu_seconds[stage.__name__] += time.process_time() - cpu
        self.peak_gb[stage.__name__] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
        return result

    def analyse(self, folders: list[Path]) -> list[Analysed]:
        timed = [replace(each, run=partial(self.call, each.run)) for each in ANALYSES]
        derive, analyses = partial(self.call, pipeline.derive), partial(pipeline.run_analyses, analyses=timed)
        with patch.multiple(pipeline, derive=derive, run_analyses=analyses):
            return [pipeline.analyse(folder) for folder in folders]


if __name__ == "__main__":
    events, groups = [*map(int, sys.argv[1:]), *(10_000_000, 1000)[len(sys.argv) - 1 :]]
    with tempfile.TemporaryDirectory() as name:
        new_fleet(folder := Path(name), events, groups)
        pipeline.run(read_settings(folder / "fleetrel.toml"), folder / "warehouse", timed := Timed())
    costly = (stage for stage, seconds in timed.seconds.items() if seconds >= 0.5)
    print_rows(
        ["stage", "seconds", "CPU seconds", "peak GB so far"],
        ([s, f"{timed.seconds[s]:.1f}", f"{timed.cpu_seconds[s]:.1f}", f"{timed.peak_gb[s]:.1f}"] for s in costly),
    )
