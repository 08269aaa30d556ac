"""Likelihood-ratio bounds on the parameters of two modes.

A bound is the value at which a parameter must be held for the best log-likelihood to fall by ``z**2 / 2``. All bounds
of all groups are sought at once, each on a copy of its group. The search alternates between Newton's steps in the
other parameters and, once those have little left to gain, one in the parameter that is held.
"""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from fleetrel.reliability._checks import Bools, Floats, Ints
from fleetrel.reliability.life._mixture_likelihood import MixedSample
from fleetrel.reliability.life._solvers import Derivatives, newton_step

_SCALES = (0, 2)  # among the parameters
_MOST_STEPS = 40
_TOLERANCE = 0.03  # in z. The last step is still taken, so the error is about its square
_LOST = 30.0  # a fall of the log-likelihood that shows a step to have left the ridge
# How far a parameter is followed before it counts as unbounded: ln scale, ln shape, again, and logit share.
_REACH = np.array([15.0, 5.0, 15.0, 5.0, 10.0])


@dataclass(frozen=True)
class Peaks:
    """The maxima that were reached from several starts. The first axis is theirs, the highest first."""

    data: MixedSample
    points: Floats
    heights: Floats


def profile_moves(peaks: Peaks, z: Floats) -> Floats:
    """From the highest peak to each bound, by free parameter, side and group; infinite where there is no bound.

    In the place of a mode's intercept stands the logarithm of its scale. The bounds also span the values around any
    lesser peak that is high enough, since where modes overlap, that is often the true one.
    """
    data, points, heights = peaks.data, peaks.points, peaks.heights
    left = z**2 - 2 * (heights[0] - heights)
    chosen = (left > 0) & (np.diff(heights, axis=0, prepend=np.inf) < -1e-6)
    around = data.repeated(len(points)).take(chosen.ravel())
    distances = np.full((2, points.shape[2], *chosen.shape), np.nan)
    distances[:, :, chosen] = _distances(around, points[chosen], np.sqrt(left[chosen]))
    scales = np.flatnonzero(np.isin(data.form.free, _SCALES))
    places = points.transpose(2, 0, 1).copy()
    places[scales] /= -np.exp(places[scales + 1])
    places -= places[:, :1]
    return np.stack([np.fmin.reduce(places - distances[0], 1), np.fmax.reduce(places + distances[1], 1)], axis=1)


def _distances(data: MixedSample, best: Floats, z: Floats) -> Floats:
    """How far the bounds lie below and above the peak at `best`.

    One that is not reached counts as infinite, as where a mode narrows to a spike on the way.
    """
    size, free = best.shape
    copies = data.repeated(2 * free)
    search = _Search.start(copies, best, z)
    distances, active = np.full(search.top.size, np.inf), np.ones(search.top.size, dtype=bool)
    for _ in range(_MOST_STEPS):
        if not active.any():
            break
        if 4 * active.sum() <= 3 * active.size:
            copies, search, active = copies.take(active), search.take(active), active[active]
        with np.errstate(all="ignore"):  # a step too far may overflow; it is then shortened
            found, endless = search.advance(_derivatives(copies, search.point + search.step, search.held, search.scale))
        arrived = active & ~np.isnan(found)
        distances[search.number[arrived]] = found[arrived]
        active &= ~arrived & ~endless & data.form.plausible(search.point)
    return distances.reshape(2, free, size)


def _derivatives(data: MixedSample, point: Floats, held: Ints, scale: Bools) -> Derivatives:
    """Where a `scale` is held, `point` has its logarithm in the place of ``a = -b ln(scale)``."""
    rows, at = np.flatnonzero(scale), held[scale]
    own, b = point.copy(), np.exp(point[rows, at + 1])
    own[rows, at] = a = -b * point[rows, at]
    value, gradient, hessian = data.derivatives(own)
    jacobian = np.tile(np.eye(point.shape[1]), (held.size, 1, 1))
    jacobian[rows, at, at], jacobian[rows, at, at + 1] = -b, a
    hessian = jacobian.transpose(0, 2, 1) @ hessian @ jacobian
    hessian[rows, at, at + 1] -= gradient[rows, at] * b
    hessian[rows, at + 1, at] -= gradient[rows, at] * b
    hessian[rows, at + 1, at + 1] += gradient[rows, at] * a
    return value, np.einsum("gi,gij->gj", gradient, jacobian), hessian


@dataclass
class _Search:
    """One entry for each bound that is sought."""

    number: Ints
    held: Ints  # which of the free parameters
    scale: Bools  # whether that is a scale
    side: Floats
    reach: Floats
    z: Floats
    top: Floats  # the log-likelihood at the maximum,
    origin: Floats  # and the held parameter there
    point: Floats
    value: Floats
    step: Floats  # to be tried next
    inside: Floats  # distances from the origin between which the bound lies
    outside: Floats

    @classmethod
    def start(cls, data: MixedSample, best: Floats, z: Floats) -> Self:
        """The first step is to the Fisher-matrix bound."""
        size, free = best.shape
        side, held, group = (each.ravel() for each in np.indices((2, free, size)))
        side, number, position = 2.0 * side - 1, np.arange(side.size), np.array(data.form.free)[held]
        point, scale = best[group], np.isin(position, _SCALES)
        rows, at = number[scale], held[scale]
        point[rows, at] /= -np.exp(point[rows, at + 1])
        top, _, hessian = _derivatives(data, point, held, scale)
        along = newton_step(point, -hessian)[1][number, held]
        step = _shortened(along * (side * z[group] / np.sqrt(along[number, held]))[:, None])
        bracket = np.zeros(side.size), np.full(side.size, np.inf)
        origin = point[number, held]
        return cls(number, held, scale, side, _REACH[position], z[group], top, origin, point, top, step, *bracket)

    def take(self, chosen: Bools) -> Self:
        return type(self)(*(getattr(self, each.name)[chosen] for each in fields(self)))

    def advance(self, trial: Derivatives) -> tuple[Floats, Bools]:
        """Take or shorten the step that was tried. Gives the distances just found, and which are beyond reach."""
        value, gradient, hessian = trial
        rows, is_held = np.arange(value.size), np.arange(self.point.shape[1]) == self.held[:, None]
        least = np.where(self.step[is_held] == 0, self.value - 1e-9, self.value - _LOST)
        taken = (value >= least) & np.isfinite(hessian.sum(axis=(1, 2)))
        self.point[taken] += self.step[taken]
        self.value = np.where(taken, value, self.value)

        gradient, hessian = np.nan_to_num(gradient) * taken[:, None], np.where(taken[:, None, None], hessian, 0.0)
        information = np.where(is_held[:, None] | is_held[..., None], np.eye(is_held.shape[1]), -hessian)
        inner, inverse, _ = newton_step(gradient * ~is_held, information)
        inner, coupling = inner * ~is_held, hessian[rows, self.held] * ~is_held
        gain = (gradient * inner).sum(axis=1) / 2
        fall = np.maximum(self.top - self.value - gain, 1e-12)
        settled = taken & (gain < 0.01 + 0.2 * np.abs(fall - self.z**2 / 2).clip(max=2))

        # The root of twice the fall is nearly straight in the held parameter.
        root, distance = np.sqrt(2 * fall), self.side * (self.point[is_held] - self.origin)
        self.inside = np.where(settled & (root < self.z), distance, self.inside)
        self.outside = np.where(settled & (root >= self.z), distance, self.outside)
        slope = -self.side * (gradient[is_held] + (coupling * inner).sum(axis=1)) / root
        guess = distance + (self.z - root) / slope
        sound = (fall > 0.01) & (slope > 0) & (guess >= self.inside) & (guess <= np.minimum(self.outside, 2 * distance))
        guess = np.where(sound, guess, np.minimum((self.inside + self.outside) / 2, 2 * distance))
        ridge = np.where(is_held, 1.0, np.einsum("gij,gj->gi", inverse, coupling))
        outer = inner + _shortened(ridge * (self.side * (guess - distance))[:, None])
        self.step = np.where(settled[:, None], outer, np.where(taken[:, None], inner, self.step / 4))

        arrived = settled & sound & (np.abs(root - self.z) < _TOLERANCE)
        return np.where(arrived, guess, np.nan), self.inside > self.reach


def _shortened(step: Floats) -> Floats:
    return np.asarray(step * (2 / np.maximum(np.abs(step).max(axis=1, keepdims=True), 2)))
