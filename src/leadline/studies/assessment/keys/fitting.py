"""The parameters of a fit, and how their uncertainty is sampled."""

from typing import Annotated, Literal

from pydantic import Field

from leadline.core.sections import Section
from leadline.scenarios.schema.estimated import Estimated
from leadline.scenarios.schema.shapes import Year

MOST_REPLICATES = 1_000_000


class RecruitmentResiduals(Section):
    """Estimates a log multiplier of each year's recruitment, penalised as normal about zero."""

    sigma: Annotated[float, Field(gt=0, le=3)]
    """Their standard deviation."""
    first_year: Year | None = None
    """The first year with a residual; by default the second year of data."""
    last_year: Year | None = None
    """The last year with a residual; by default the last year of data."""


class ParameterSettings(Section):
    """A number fixes a parameter, and a table with `bounds` estimates it."""

    r0: float | Estimated
    """Unfished recruits at age 0, both sexes together."""
    steepness: float | Literal["productivity"] | Estimated | None = None
    """The share of r0 recruited at 20% of unfished spawning output, from 0.2 to 1. For the
    Beverton-Holt forms of density dependence. "productivity" fixes it at the value from the
    analysis that gave natural mortality."""
    mortality_compensation: float | Estimated | None = None
    """V, from 0 to 1: natural mortality is multiplied by 1 − V × (1 − depletion). For the
    natural_mortality form."""
    pup_compensation: float | Estimated | None = None
    """Q0, at least 1: pup survival in an empty sea over that in an unfished stock. For the
    pup_survival form."""
    initial_f: float | Estimated = 0.0
    """The fishing mortality under which the first year is in equilibrium. `model.initial_fleet`
    says on which ages it falls."""
    recruitment_residuals: RecruitmentResiduals | None = None
    """Lets recruitment stray from its expected value, year by year."""


class UncertaintySettings(Section):
    """Where the replicates come from."""

    method: Literal["bootstrap", "mcmc"] = "bootstrap"
    """Refits to resampled residuals, or draws from the posterior. With `[recruitment]`, either
    gives draws from the posterior."""
    replicates: Annotated[int, Field(ge=0, le=MOST_REPLICATES)] = 500
    """How many. With 0, the best fit alone is projected and intervals are blank."""
    chains: Annotated[int, Field(ge=2, le=64)] = 4
    """MCMC: the number of independent chains. With `[recruitment]` they always run 16 at a time."""
    thinning: Annotated[int, Field(ge=1, le=1_000_000)] | None = None
    """MCMC: a chain's steps from one replicate to the next. By default it grows with the number
    of estimated parameters. With `[recruitment]`, a step is a whole trajectory, and by default the
    chains choose from 2 to 48."""
    warm_up: Annotated[int, Field(ge=60, le=100_000_000)] | None = None
    """MCMC: the steps in which a chain tunes itself, which are not kept. By default it grows with
    the number of estimated parameters. With `[recruitment]`, the default is 60."""
