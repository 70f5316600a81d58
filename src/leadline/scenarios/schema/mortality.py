"""Estimators of natural mortality from life history."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from leadline.biology import mortality
from leadline.core.sections import Positive, Section
from leadline.scenarios.schema.curves import Lacking
from leadline.scenarios.schema.shapes import MAX_AGE

MAX_MORTALITY = 10


@dataclass(frozen=True)
class Traits:
    """What the rest of a study knows of the inputs that an estimator's own table leaves out."""

    max_age: float | None = None
    age_at_maturity: float | None = None
    k: float | None = None
    linf_cm: float | None = None


def _input(estimator: Section, traits: Traits, key: str) -> float:
    value = getattr(estimator, key) or getattr(traits, key)
    if not value:
        raise Lacking(f"this estimator needs {key}, which the rest of the study does not settle")
    return float(value)


class Hoenig(Section):
    """ln M = 1.46 − 1.01 ln(max_age)."""

    estimator: Literal["hoenig"]
    max_age: Annotated[float, Field(ge=1, le=MAX_AGE)] | None = None
    """The greatest age observed. A stock with a plus group must give it: that is no life span."""

    def rate(self, traits: Traits) -> float:
        return float(mortality.hoenig(_input(self, traits, "max_age")))


class JensenMaturity(Section):
    """M = 1.65 / age_at_maturity."""

    estimator: Literal["jensen_maturity"]
    age_at_maturity: Positive | None = None
    """By default the age of the maturity curve, if that is a curve of age."""

    def rate(self, traits: Traits) -> float:
        return float(mortality.jensen_maturity(_input(self, traits, "age_at_maturity")))


class JensenGrowth(Section):
    """M = ratio × k."""

    estimator: Literal["jensen_growth"]
    k: Positive | None = None
    """The von Bertalanffy growth rate; by default that of each sex's curve."""
    ratio: Positive = 1.5
    """1.5 follows from theory, 1.6 from a regression."""

    def rate(self, traits: Traits) -> float:
        return float(mortality.jensen_growth(_input(self, traits, "k"), self.ratio))


class Pauly(Section):
    """log10 M = −0.0066 − 0.279 log10(linf_cm) + 0.6543 log10(k) + 0.4634 log10(temperature_c)."""

    estimator: Literal["pauly"]
    temperature_c: Annotated[float, Field(gt=0, le=40)]
    """Mean water temperature, °C."""
    linf_cm: Positive | None = None
    """The von Bertalanffy asymptotic length; by default that of each sex's curve."""
    k: Positive | None = None
    """The von Bertalanffy growth rate; by default that of each sex's curve."""

    def rate(self, traits: Traits) -> float:
        linf_cm, k = _input(self, traits, "linf_cm"), _input(self, traits, "k")
        return float(mortality.pauly(linf_cm, k, self.temperature_c))


Estimator = Annotated[
    Hoenig | JensenMaturity | JensenGrowth | Pauly, Field(discriminator="estimator")
]
Rate = Annotated[float, Field(gt=0, le=MAX_MORTALITY)]
