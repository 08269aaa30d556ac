"""Settings of the life analysis."""

from typing import Annotated, Literal

from pydantic import Field, PositiveFloat, field_validator

from fleetrel.settings.base import Options

LifeModel = Literal[
    "bayes", "lognormal", "weibull_3p", "mixture", "competing_risks", "competing_mixture", "limited_population"
]
Shape = Annotated[float, Field(ge=0.01, le=200)]


class LifeOptions(Options):
    """Each can be set for the fleet, or for one group."""

    shape: Shape | None = None
    """The Weibull shape, where it is known from earlier data. It gives the WeiBayes and Bayes estimates."""
    shapes: dict[str, Shape] = Field(default_factory=dict)
    """The same for single failure modes or components, such as `{ bearing = 1.5 }`."""
    life_bounds: Literal["likelihood", "fisher", "iec"] = "likelihood"
    """The bounds of the Weibull fit: likelihood ratio, Fisher matrix, or clause 10 of IEC 61649 where its
    conditions hold, and likelihood ratio elsewhere."""
    bias_correction: bool = False
    """Correct the maximum-likelihood shape, which is too high in small samples."""
    rank_regression: Literal["x_on_y", "y_on_x"] = "x_on_y"
    """The direction of median rank regression. The standard regresses age on rank."""
    life_models: tuple[LifeModel, ...] = ()
    """Models to fit even where the plain Weibull fit is not in doubt: `bayes`, `lognormal`, `weibull_3p`, `mixture`,
    `competing_risks`, `competing_mixture`, `limited_population`."""
    life_ages: tuple[PositiveFloat, ...] = ()
    """The ages, in `age_unit`, at which `life_at_ages` reads the recommended fit. By default ages across the data."""
    prior_scale: PositiveFloat | None = None
    """The Weibull scale that earlier experience suggests, for the Bayes estimate. By default the prior is flat."""
    prior_failures: float = Field(3, gt=0, le=1e6)
    """How many failures that experience is worth."""
    prior_shape_range: tuple[Shape, Shape] = (0.2, 20.0)
    """The range of an unknown shape in the Bayes estimate."""
    sudden_death_size: int | None = Field(None, ge=2)
    """The lives are of a sudden-death test with subgroups of this size. Its best-determined B-life is published."""
    replacement_cost: PositiveFloat | None = None
    """The whole cost of a planned replacement. With `failure_cost`, it gives `replacement_ages`."""
    failure_cost: PositiveFloat | None = None
    """The whole cost of a replacement after a failure."""

    @field_validator("prior_shape_range")
    @classmethod
    def _rises(cls, ends: tuple[float, float]) -> tuple[float, float]:
        if ends[0] >= ends[1]:
            raise ValueError("the first value must be below the second. For a known shape, set shape.")
        return ends
