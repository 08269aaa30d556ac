"""The estimators beside surpyval, lifelines and reliability: python -m benchmarks.estimators

Each figure is CPU seconds, the best of three, in a process of its own. Every peer's answer is held against ours.
"""

import multiprocessing
import resource
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.reporting import print_machine, print_rows, verdict

Columns = dict[str, np.ndarray]
Estimator = Callable[[Columns], Callable[[], np.ndarray]]

PATIENCE = 90  # seconds, for each call to a peer other than surpyval
AGREEMENT = 1e-3  # the peers' optimisers stop near the fourth digit


def histories(units: int) -> Columns:
    """Three failures for each unit, then the end of its observation."""
    random = np.random.default_rng(1)
    ages = np.sort(random.random((units, 4)), axis=1) * 1000
    return {
        "unit": np.repeat(np.arange(units), 4),
        "entry_age": np.column_stack([np.zeros(units), ages[:, :3]]).ravel(),
        "exit_age": ages.ravel(),
        "failures": np.tile([1, 1, 1, 0], units),
    }


def lives(size: int, truncated: bool = False, groups: int = 0) -> Columns:
    random = np.random.default_rng(2)
    entry = random.uniform(0, 60, size) * truncated
    life = 100 * np.sqrt((entry / 100) ** 2 + random.exponential(size=size))
    end = entry + random.uniform(1, 150, size)
    columns = {"age": np.minimum(life, end), "failed": life <= end}
    columns |= {"entry_age": entry} if truncated else {}
    return columns | ({"group": np.repeat(np.arange(groups), size // groups)} if groups else {})


def shuffled(columns: Columns) -> Columns:
    order = np.random.default_rng(3).permutation(len(next(iter(columns.values()))))
    return {name: values[order] for name, values in columns.items()}


def with_string_ids(columns: Columns) -> Columns:
    return columns | {name: np.char.zfill(columns[name].astype("U8"), 8) for name in {"unit", "group"} & set(columns)}


def ours(columns: Columns, arranged: Callable[[Columns], Columns] = dict) -> Callable[[], np.ndarray]:
    from fleetrel.reliability import Histories, Lifetimes, fit_weibull, mean_cumulative

    columns = arranged(columns)

    def curve() -> np.ndarray:
        result = mean_cumulative(Histories(**columns))
        return np.array([result.m[-1], result.variance[-1]])

    def fit() -> np.ndarray:
        result = fit_weibull(Lifetimes(**columns))
        return np.column_stack([result.shape, result.scale])

    return curve if "unit" in columns else fit


def each_group(columns: Columns, fit: Callable[..., tuple[float, float]]) -> Callable[[], np.ndarray]:
    groups = columns["group"][-1] + 1 if "group" in columns else 1
    entries = np.split(columns["entry_age"], groups) if "entry_age" in columns else [None] * groups
    parts = list(zip(np.split(columns["age"], groups), np.split(columns["failed"], groups), entries, strict=True))
    return lambda: np.array([fit(*part) for part in parts])


def with_surpyval(columns: Columns) -> Callable[[], np.ndarray]:
    from surpyval import Weibull
    from surpyval.recurrent import NonParametricCounting

    def curve() -> np.ndarray:
        result = NonParametricCounting.fit(columns["exit_age"], columns["unit"], 1 - columns["failures"])
        return np.array([result.mcf_hat[-1], result.var[-1]])

    def fit(age: np.ndarray, failed: np.ndarray, entry: np.ndarray | None) -> tuple[float, float]:
        scale, shape = Weibull.fit(age, c=1 - failed, tl=entry).params
        return shape, scale

    return curve if "unit" in columns else each_group(columns, fit)


def with_lifelines(columns: Columns) -> Callable[[], np.ndarray]:
    from lifelines import WeibullFitter

    def fit(age: np.ndarray, failed: np.ndarray, entry: np.ndarray | None) -> tuple[float, float]:
        result = WeibullFitter().fit(age, failed, entry=entry)
        return result.rho_, result.lambda_

    if "unit" in columns:
        raise NotImplementedError
    return each_group(columns, fit)


def with_reliability(columns: Columns) -> Callable[[], np.ndarray]:
    # This repository has a folder of that name.
    sys.path[:] = [path for path in sys.path if Path(path).resolve() != Path(__file__).resolve().parents[1]]
    from reliability.Fitters import Fit_Weibull_2P

    def fit(age: np.ndarray, failed: np.ndarray, entry: None) -> tuple[float, float]:
        result = Fit_Weibull_2P(age[failed], age[~failed], show_probability_plot=False, print_results=False)
        return result.beta, result.alpha

    if "entry_age" in columns:  # it has neither late entry nor the robust variance of M(t)
        raise NotImplementedError
    return each_group(columns, fit)


@dataclass(frozen=True)
class Timing:
    seconds: float
    peak_gb: float
    answer: np.ndarray


def _time(estimator: Estimator, data: Callable[[], Columns], patience: float) -> Timing:
    warnings.simplefilter("ignore")
    call, times = estimator(data()), []
    while len(times) < 3 and sum(times) + min(times, default=0) < patience:
        began = time.process_time()
        answer = call()
        times.append(time.process_time() - began)
    return Timing(min(times), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9, answer)


def measure(estimator: Estimator, data: Callable[[], Columns]) -> Timing:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_time, (estimator, data, np.inf))


def other_peer(estimator: Estimator, data: Callable[[], Columns], expected: np.ndarray) -> str:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            timing = pool.apply_async(_time, (estimator, data, PATIENCE / 2)).get(PATIENCE + 10)
        except NotImplementedError:
            return "cannot"
        except multiprocessing.TimeoutError:
            return f"over {PATIENCE}"
    difference = np.abs(timing.answer / expected - 1).max()
    return f"{timing.seconds:.3g}" + ("" if difference < AGREEMENT else f" (off by {difference:.1%})")


WORK = (
    ("M(t) and robust variance, 100,000 units", partial(histories, 100_000), 7),
    ("the same, 1,000,000 units", partial(histories, 1_000_000), None),
    ("Weibull, 1,000,000 censored lives", partial(lives, 1_000_000), 15),
    ("the same, left-truncated", partial(lives, 1_000_000, truncated=True), 15),
    ("Weibull, 1,000 groups of 100", partial(lives, 100_000, groups=1000), 500),
)
MOST_GB = 1.5


def rows() -> Iterator[list[str]]:
    for name, data, target in WORK:
        own, peer = measure(ours, data), measure(with_surpyval, data)
        np.testing.assert_allclose(peer.answer, own.answer, rtol=AGREEMENT)
        rearranged = [measure(partial(ours, arranged=way), data) for way in (shuffled, with_string_ids)]
        for timing in rearranged:
            np.testing.assert_allclose(timing.answer, own.answer, rtol=1e-8)
        times = peer.seconds / own.seconds
        yield [
            name,
            *(f"{timing.seconds:.3g}" for timing in (own, *rearranged, peer)),
            *(other_peer(other, data, own.answer) for other in (with_lifelines, with_reliability)),
            f"{times:.0f}",
            f"{target} times: {verdict(times >= target)}"
            if target
            else f"{MOST_GB} GB: {verdict(own.peak_gb < MOST_GB)}, {own.peak_gb:.2f} against {peer.peak_gb:.1f}",
        ]


if __name__ == "__main__":
    print_machine("numpy", "scipy", "surpyval", "lifelines", "reliability")
    tools = ["fleetrel", "shuffled", "string ids", "surpyval", "lifelines", "reliability"]
    print_rows(["work", *tools, "times faster than surpyval", "target"], rows())
