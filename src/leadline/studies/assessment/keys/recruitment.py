"""How recruitment varies."""

from typing import Annotated

from pydantic import Field

from leadline.core.sections import Section
from leadline.studies.assessment.keys.projection import Cv


class RecruitmentSettings(Section):
    """How recruitment varies about its expected value, in the past and the future alike. The
    replicates are then draws from the posterior, past recruitment included."""

    cv: Cv
    """The coefficient of variation of its lognormal multiplier, whose mean is 1."""
    autocorrelation: Annotated[float, Field(gt=-1, lt=1)] = 0
    """The correlation of the multiplier's logarithm from one year to the next."""
