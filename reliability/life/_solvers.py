"""Newton's method for all groups at once.

A group stops moving as soon as it has converged, so its answer does not depend on its neighbours. Once half the
groups are done the data are cut down to the rest, so that one slow group costs only its own rows.
"""

from collections.abc import Callable
from typing import Protocol, Self, TypeVar

import numpy as np

from fleetrel.reliability._checks import Bools, Floats, Ints


class Grouped(Protocol):
    def take(self, chosen: Bools) -> Self:
        """The chosen groups, numbered afresh."""


Data = TypeVar("Data", bound=Grouped)


class NoData:
    """For an equation that needs no rows."""

    def take(self, chosen: Bools) -> Self:
        return self


def find_root(
    equation: Callable[[Data, Floats, Ints], tuple[Floats, Floats]],
    data: Data,
    start: Floats,
    low: Floats | float,
    high: Floats | float,
    tolerance: float = 1e-6,
) -> Floats:
    """The positive root of each group's rising function; NaN where `start` is NaN or none was reached.

    ``equation(data, x, groups)`` returns the function's value and the next guess. A guess that leaves the bracket
    gives way to bisection. A root beyond `low` or `high` is returned as that limit. `tolerance` bounds the last
    relative step, which is still taken: the error is about its square.
    """
    roots, groups = np.full(start.size, np.nan), np.arange(start.size)
    floor, ceiling = np.broadcast_to(low, start.shape), np.broadcast_to(high, start.shape)
    x, below, above, active = np.clip(start, floor, ceiling), floor / 2, ceiling * 2, ~np.isnan(start)
    for _ in range(100):
        if not active.any():
            break
        if 2 * active.sum() <= active.size:
            data = data.take(active)
            x, below, above, floor, ceiling = (a[active] for a in (x, below, above, floor, ceiling))
            groups, active = groups[active], active[active]
        with np.errstate(all="ignore"):  # a wild guess may overflow; bisection then takes over
            value, guess = equation(data, x, groups)
        below, above = np.where(value < 0, x, below), np.where(value < 0, above, x)
        inside = (guess >= below) & (guess <= above)
        moved = np.clip(np.where(inside, guess, np.clip(np.sqrt(below * above), x / 4, x * 4)), floor, ceiling)
        done = active & (np.abs(moved - x) <= np.where(inside, tolerance, tolerance**2) * x)
        roots[groups[done]] = moved[done]
        active &= ~done
        x = np.where(active, moved, x)
    return roots


Derivatives = tuple[Floats, Floats, Floats]  # per group: a value, its gradient and its Hessian


def maximise(
    evaluate: Callable[[Data, Floats], Derivatives],
    data: Data,
    start: Floats,
    admissible: Callable[[Floats], Bools],
    iterations: int = 100,
) -> Derivatives:
    """Each group's maximum: its place, its value and the inverse of the information there.

    All three are NaN unless the steps shrank to nothing at a point where the surface curves down in every
    direction. A group whose steps lead out of the `admissible` parameters is on its way to infinity, and is given up.
    """
    size, parameters = start.shape
    best, height = np.full(start.shape, np.nan), np.full(size, np.nan)
    covariance = np.full((size, parameters, parameters), np.nan)
    groups, active = np.arange(size), np.asarray(~np.isnan(start).any(axis=1))
    point, step, value = start.copy(), np.zeros(start.shape), np.full(size, -np.inf)
    for _ in range(iterations):
        if not active.any():
            break
        if 4 * active.sum() <= 3 * active.size:
            data = data.take(active)
            groups, point, step, value = groups[active], point[active], step[active], value[active]
            active = active[active]
        with np.errstate(all="ignore"):  # a step too far may overflow; it is then shortened
            trial, gradient, hessian = evaluate(data, point + step)
            rose = active & (trial >= value - 1e-12 * np.abs(value)) & np.isfinite(hessian.sum(axis=(1, 2)) + trial)
        point[rose] += step[rose]
        value[rose] = trial[rose]
        step[~rose] /= 4
        step[rose], inverse, concave = newton_step(gradient[rose], -hessian[rose])
        length = np.abs(step).max(axis=1)
        arrived = concave & (length[rose] < 1e-6)
        done = np.flatnonzero(rose)[arrived]
        best[groups[done]], height[groups[done]] = point[done] + step[done], value[done]
        covariance[groups[done]] = inverse[arrived]
        active &= (length > 1e-10) & admissible(point)
        active[done] = False
    return best, height, covariance


def newton_step(gradient: Floats, information: Floats) -> tuple[Floats, Floats, Bools]:
    """A step uphill even where the surface is not concave, the inverse information, and whether it is concave."""
    curvatures, axes = np.linalg.eigh(information)
    flat = 1e-10 * np.abs(curvatures).max(axis=1, keepdims=True) + 1e-30
    inverse = np.einsum("gik,gk,gjk->gij", axes, 1 / np.maximum(np.abs(curvatures), flat), axes)
    step = np.einsum("gij,gj->gi", inverse, gradient)
    longest = np.abs(step).max(axis=1, keepdims=True)
    return step * (2 / np.maximum(longest, 2)), inverse, (curvatures > flat).all(axis=1)


def bisect(reached: Callable[[Floats], Bools], low: Floats, high: Floats) -> Floats:
    """Where a condition that holds from some point on begins to, between `low` and `high`."""
    for _ in range(52):
        middle = (low + high) / 2
        beyond = reached(middle)
        low, high = np.where(beyond, low, middle), np.where(beyond, middle, high)
    return (low + high) / 2
