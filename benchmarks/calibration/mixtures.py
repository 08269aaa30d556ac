"""Coverage of the parameters of two modes, and of the Bayes estimate with an unknown shape, on simulated lives."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from benchmarks.calibration import life
from benchmarks.calibration.tally import Outcome, Row, covers, tally
from fleetrel import reliability as rel
from fleetrel.reliability.life._lifetimes import rows_of

FAILURES = (50, 500)
# Modes that a Weibull plot tells apart. The first touches only a share of the units.
TRUTHS = {
    "mixture": {"share": 0.3, "shape": 1.5, "scale": 0.1, "second_shape": 4, "second_scale": 1},
    "limited_population": {"share": 0.2, "shape": 1.5, "scale": 0.3},
    "competing_risks": {"shape": 0.7, "scale": 3, "second_shape": 5, "second_scale": 1},
    "competing_mixture": {"share": 0.3, "shape": 1.5, "scale": 0.1, "second_shape": 4, "second_scale": 1},
}


def simulate(random: np.random.Generator, model: str, fleets: int, failures: int) -> rel.Lifetimes:
    """Units enter at different times, and each fleet has as many as it needs to expect `failures`."""
    truth = TRUTHS[model]

    def draw(size: int) -> tuple[np.ndarray, np.ndarray]:
        touched = random.random(size) < truth.get("share", 1)
        first = np.where(touched, truth["scale"] * random.weibull(truth["shape"], size), np.inf)
        second = truth.get("second_scale", np.inf) * random.weibull(truth.get("second_shape", 1), size)
        lives = np.minimum(first, np.where(touched & (model == "mixture"), np.inf, second))
        end = random.uniform(0.5, 1.5, size)
        return np.minimum(lives, end), lives <= end

    units = round(failures / draw(100_000)[1].mean())
    return rel.Lifetimes(*draw(fleets * units), group=np.repeat(np.arange(fleets), units))


def two_modes(sample: rel.Lifetimes, model: str) -> Iterator[Outcome]:
    for name, limits in rel.fit_mixture(sample, model).intervals().items():
        yield f"{model} parameters", "coverage", covers(limits, TRUTHS[model][name])


def unknown_shape(sample: rel.Lifetimes) -> Iterator[Outcome]:
    fit = rel.fit_bayes(sample)
    yield "Bayes, shape unknown", "coverage", covers(fit.shape_interval(), 2)
    for _, kind, covered in life.lives(fit, life.WEIBULL, "Bayes", "coverage"):
        yield "Bayes, shape unknown", kind, covered


def rows(fleets: int, seed: int) -> Iterator[Row]:
    random = np.random.default_rng(seed)
    for model, failures in product(TRUTHS, FAILURES):
        sample = simulate(random, model, fleets, failures)
        units = round(rows_of(sample).lives[0])
        yield from tally(two_modes(sample, model), "staggered entry", units, failures)
    for scenario, failures in product(("staggered entry", "truncation"), FAILURES):
        sample, _ = life.simulate(random, life.WEIBULL, scenario, fleets, 1000, failures)
        yield from tally(unknown_shape(sample), scenario, 1000, failures)
