"""The tables that vary a study of any kind: named scenarios and designs."""

from pydantic import ConfigDict, Field

from leadline.core.sections import NotNegative, Section
from leadline.scenarios.schema.designs import Design


class ScenarioTable(Section):
    """A named scenario. Any other key in it overrides the study's key of that name."""

    model_config = ConfigDict(extra="allow")

    title: str = ""
    """Shown beside its name."""
    project: bool = True
    """False fits the scenario without projecting it."""
    ensemble_weight: NotNegative = 1
    """Its weight in the ensemble, relative to the other projected scenarios."""


class Variations(Section):
    scenarios: dict[str, ScenarioTable] = Field(default_factory=dict)
    """Named scenarios. With none there is one, named `base`."""
    designs: dict[str, Design] = Field(default_factory=dict)
    """Families of generated scenarios."""
