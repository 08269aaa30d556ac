"""Simulate the table behind the critical values of r² in median rank regression, and print it as Python.

Run: python -m benchmarks.r_squared_table
"""

import numpy as np

from fleetrel.reliability.life._r_squared import FAILURES, LEVELS, SHARES_FAILED

SEED, SAMPLES = 61649, 40_000


def simulated_r_squared(failures: int, lives: int, random: np.random.Generator) -> np.ndarray:
    """The r² of samples stopped at a given failure. It does not depend on the shape or the scale."""
    rank = np.arange(1, failures + 1)
    x = np.log(np.cumsum(random.standard_exponential((SAMPLES, failures)) / (lives - rank + 1), axis=1))
    y = np.log(-np.log1p(-(rank - 0.3) / (lives + 0.4)))
    x -= x.mean(axis=1, keepdims=True)
    y -= y.mean()
    return (x @ y) ** 2 / (np.einsum("ij,ij->i", x, x) * (y @ y))


def main() -> None:
    random = np.random.default_rng(SEED)
    for failures in FAILURES:
        samples = (simulated_r_squared(failures, round(failures / max(share, 1e-3)), random) for share in SHARES_FAILED)
        print([[float(f"{1 - value:.3g}") for value in np.quantile(each, LEVELS)] for each in samples], end=",\n")


if __name__ == "__main__":
    main()
