"""Calling the stages as Prefect tasks."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State

from fleetrel.errors import FleetrelError, SettingsError, TransientError
from fleetrel.flows.artifacts import leave_table
from fleetrel.ingest.loaded import Loaded
from fleetrel.pipeline import analyse
from fleetrel.results import Analysed
from fleetrel.settings import Settings

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

RETRY_DELAYS_SECONDS = [5.0, 30.0, 120.0, 600.0]


def _without_traceback(record: logging.LogRecord) -> bool:
    """The message of a user's mistake says all that there is to say."""
    if record.exc_info and isinstance(record.exc_info[1], FleetrelError):
        record.exc_info = None
    return True


for _name in ("prefect.flow_runs", "prefect.task_runs"):
    logging.getLogger(_name).addFilter(_without_traceback)


def _may_pass(_task: object, _run: object, state: State[Any]) -> bool:
    return isinstance(state.result(raise_on_failure=False), TransientError)


def log_counts(result: object) -> None:
    if counts := getattr(result, "counts", None):
        get_run_logger().info(", ".join(f"{name}: {count:,}" for name, count in counts.items()))


@dataclass(frozen=True)
class AsTasks:
    """A `pipeline.Runner`."""

    settings: Settings

    def call(self, stage: Callable[Arguments, Result], /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        # The arguments and the result stay in this closure, where Prefect neither walks nor hashes them.
        results = []

        @task(
            name=stage.__name__,
            cache_policy=NO_CACHE,
            persist_result=False,
            retries=len(RETRY_DELAYS_SECONDS),
            retry_delay_seconds=RETRY_DELAYS_SECONDS,
            retry_condition_fn=_may_pass,
        )
        def run_stage() -> None:
            results.append(stage(*args, **kwargs))
            log_counts(results[0])

        run_stage()
        if isinstance(results[0], Loaded):  # at once, since a broken contract ends the run
            leave_table("contract", results[0].checks, "The data contract's checks.")
        return results[0]

    def analyse(self, folders: Sequence[Path]) -> list[Analysed]:
        if self.settings.dask_address is None:
            return [self.call(analyse, folder) for folder in folders]
        try:
            from fleetrel.flows.cluster import analyse_on_cluster
        except ImportError:
            raise SettingsError('dask_address needs the extra for Dask: pip install ".[dask]"') from None
        return analyse_on_cluster(folders, self.settings.dask_address, self.settings.dask_timeout_seconds)
