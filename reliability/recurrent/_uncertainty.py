"""The covariance of a power-law fit."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fleetrel.reliability._arrays import ratio
from fleetrel.reliability._checks import Bools, Floats
from fleetrel.reliability.recurrent._layout import Layout
from fleetrel.reliability.recurrent._log_age import Scores
from fleetrel.reliability.recurrent._sandwich import MOST_LEVERAGE, effective_units, units_alike_p_value, wary_level

_ROBUST_FROM_FAILURES, _ROBUST_FROM_FREEDOM = 10, 2
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Uncertainty:
    """Of the level (the log of the expected total of failures) and the shape, which a Poisson process keeps apart."""

    covariance: Floats  # 2 by 2 by groups
    freedom: Floats
    robust: Bools
    units_differ: Bools

    @classmethod
    def of(cls, layout: Layout, scores: Scores) -> Self:
        """The sandwich estimate, where there are failures enough, and units enough or units that plainly differ.

        A fit leans towards the units that weigh most in it, so their scores are too small. Each unit's pair, in
        Poisson standard deviations, is multiplied by ``(I - H) ** -0.5``, where H is its share of the information.
        """
        weights = scores.unit_expected, scores.shape_information
        error = ratio(1.0, np.sqrt([layout.over_units(weight) for weight in weights]), 0.0)
        per_level, per_shape = (layout.groups.spread(each) for each in error)
        level, shape = (layout.unit_failures - scores.unit_expected) * per_level, scores.shape * per_shape
        a, d = 1 - MOST_LEVERAGE * weights[0] * per_level**2, 1 - MOST_LEVERAGE * weights[1] * per_shape**2
        b = MOST_LEVERAGE * scores.shared_information * per_level * per_shape
        root = np.sqrt(a * d - b * b)
        norm = root * np.sqrt(a + d + 2 * root)
        level, shape = ((d + root) * level + b * shape) / norm, (b * level + (a + root) * shape) / norm
        both = layout.over_units(level * shape)
        scatter = np.array([[layout.over_units(level**2), both], [both, layout.over_units(shape**2)]])

        freedom = np.minimum(*(effective_units(layout, weight) for weight in weights)) - 1
        alike = units_alike_p_value(layout, layout.unit_failures, scores.unit_expected)
        robust = ((freedom >= _ROBUST_FROM_FREEDOM) | (alike < 0.05)) & (layout.n_failures >= _ROBUST_FROM_FAILURES)
        robust &= np.minimum(scatter[0, 0], scatter[1, 1]) > _ROUNDING
        covariance = np.where(robust, scatter, np.eye(2)[..., None]) * error * error[:, None]
        freedom = np.maximum(np.minimum(freedom, layout.n_failures / 3), 1)
        return cls(covariance, np.where(robust, freedom, np.inf), robust, alike < wary_level(layout))

    def freedom_at(self, layout: Layout, scores: Scores, lever: Floats) -> Floats:
        """For the level at one age. Where units differ, its error comes from the few that weigh most there."""
        by_level = layout.groups.spread(ratio(1.0, layout.over_units(scores.unit_expected), 0.0))
        by_shape = layout.groups.spread(
            ratio(np.nan_to_num(lever, neginf=0), layout.over_units(scores.shape_information), 0.0)
        )
        influence = by_level * scores.unit_expected + by_shape * scores.shared_information
        few = np.maximum(effective_units(layout, influence**2) - 0.5, 1)
        return np.where(self.robust & self.units_differ, np.minimum(self.freedom, few), self.freedom)
