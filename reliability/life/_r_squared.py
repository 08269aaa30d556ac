"""The distribution of r² in median rank regression of Weibull samples."""

import numpy as np
from scipy import special

from fleetrel.reliability._checks import Floats, Ints

FAILURES = (3, 4, 5, 7, 10, 15, 20, 30, 50, 100, 300, 1000)
SHARES_FAILED = (0.0, 0.5, 1.0)
LEVELS = (0.5, 0.1, 0.05, 0.01)

# 1 - r² at each lower point of r², by failures and share failed. Simulated by benchmarks/r_squared_table.py.
_UNEXPLAINED = [
    [[0.0551, 0.257, 0.333, 0.401], [0.0592, 0.24, 0.313, 0.373], [0.0639, 0.206, 0.264, 0.312]],
    [[0.0716, 0.222, 0.272, 0.435], [0.0744, 0.209, 0.26, 0.413], [0.0778, 0.202, 0.247, 0.36]],
    [[0.0755, 0.197, 0.251, 0.38], [0.0769, 0.195, 0.245, 0.367], [0.0799, 0.193, 0.238, 0.33]],
    [[0.0734, 0.179, 0.218, 0.309], [0.072, 0.174, 0.214, 0.296], [0.0727, 0.166, 0.205, 0.29]],
    [[0.0641, 0.153, 0.188, 0.266], [0.062, 0.147, 0.184, 0.261], [0.0621, 0.142, 0.177, 0.25]],
    [[0.0529, 0.126, 0.158, 0.235], [0.051, 0.12, 0.149, 0.222], [0.0492, 0.112, 0.141, 0.214]],
    [[0.0449, 0.109, 0.139, 0.211], [0.0432, 0.104, 0.132, 0.204], [0.0419, 0.0949, 0.121, 0.186]],
    [[0.0362, 0.0894, 0.117, 0.188], [0.0343, 0.0824, 0.108, 0.177], [0.0325, 0.0744, 0.0973, 0.163]],
    [[0.0266, 0.0663, 0.0886, 0.151], [0.0249, 0.0614, 0.0817, 0.143], [0.0231, 0.0537, 0.0705, 0.127]],
    [[0.0171, 0.0437, 0.06, 0.111], [0.016, 0.04, 0.0548, 0.102], [0.0143, 0.0341, 0.0459, 0.0844]],
    [[0.00807, 0.0212, 0.0292, 0.0552], [0.00737, 0.0191, 0.0264, 0.0494], [0.00634, 0.0154, 0.0211, 0.0381]],
    [[0.00333, 0.00851, 0.0117, 0.0223], [0.00302, 0.00757, 0.0104, 0.0192], [0.00248, 0.0059, 0.00794, 0.0143]],
]


def judge(r_squared: Floats, failures: Floats, share_failed: Floats, significance: float) -> tuple[Floats, Floats]:
    """The critical value and the p-value. ln(1 - r²) is taken as straight in the normal score between the levels."""
    table, scores = np.log(_UNEXPLAINED), -special.ndtri(LEVELS)
    row, down = _locate(np.log(np.maximum(failures, 1)), np.log(FAILURES))
    column, across = _locate(share_failed, np.array(SHARES_FAILED))
    left, right = ((1 - down) * table[row, c] + down * table[row + 1, c] for c in (column, column + 1))
    points = (1 - across) * left + across * right
    rise, each = np.diff(points, axis=1) / np.diff(scores), np.arange(failures.size)

    wanted = -special.ndtri(significance)
    piece = (wanted > scores[1:-1]).sum()
    critical = -np.expm1(np.minimum(points[:, piece] + (wanted - scores[piece]) * rise[:, piece], 0))
    seen = np.log(np.maximum(1 - r_squared, 1e-16))
    pieces = (seen[:, None] > points[:, 1:-1]).sum(axis=1)
    return critical, special.ndtr(-scores[pieces] - (seen - points[each, pieces]) / rise[each, pieces])


def _locate(values: Floats, knots: Floats) -> tuple[Ints, Floats]:
    """The knot below each value, and how far the value is towards the next."""
    place = np.interp(values, knots, np.arange(knots.size))
    below = np.minimum(place.astype(np.int64), knots.size - 2)
    return below, (place - below)[:, None]
