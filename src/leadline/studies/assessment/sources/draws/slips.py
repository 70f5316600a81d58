"""What looks wrong in tables of draws: a unit, an unread column, or something left unsaid."""

from collections.abc import Iterator
from dataclasses import dataclass

from leadline.core.arrays import Arrays
from leadline.core.formatting import first_few, number
from leadline.studies.assessment.keys.study import AssessmentSettings
from leadline.studies.assessment.sources.draws import build
from leadline.studies.assessment.sources.draws.at_age import AtAge
from leadline.studies.assessment.sources.draws.history import History
from leadline.studies.assessment.sources.draws.recruits import Recruits
from leadline.studies.assessment.sources.draws.rules import Rules
from leadline.studies.assessment.stock.checks import USUAL_ADULT_KG
from leadline.tables.grid import quoted

# A slip of units is a factor of 1,000, so these leave room for the oddest real stock.
# Each is a range of multiples of today's total biomass.
_USUAL_CATCH, _USUAL_LEVEL = (1e-3, 50.0), (1e-3, 5.0)
_USUAL_LAST_YEAR, _USUAL_UNFISHED = (0.2, 5.0), (0.1, 250.0)
_LEAST_PEAK = 0.7
_UNITS = "Check source.unit, and that weights are in kg and biomass and catches in tonnes."


@dataclass(frozen=True)
class Slips:
    settings: AssessmentSettings
    rules: Rules
    at_age: AtAge
    history: History
    recruits: Recruits
    typical: Arrays

    def warnings(self) -> list[str]:
        return [*self._unread(), *self._scales(), *self._biology(), *self._noise()]

    def _unread(self) -> Iterator[str]:
        """A misspelt optional column would leave its default in force."""
        for table in (*self.at_age.tables, *self.recruits.tables, *self.history.tables):
            if unused := table.unused():
                names = first_few([*map(quoted, unused)])
                yield f"{table.file} has columns that are not read: {names}. Rename or remove them."

    def _scales(self) -> Iterator[str]:
        fishery, typical = self.history.fishery, self.typical
        total_t = float((typical["numbers"] * typical["weight_kg"]).sum()) / 1000
        levels_t = [
            strategy.level_values()[-1]
            for strategy in self.settings.strategies.values()
            if strategy.QUANTITY == "catch" and strategy.of is None
        ]
        unfished_t = build.unfished(self.rules, typical, "total_biomass_t")[0]
        beside = {
            "the greatest past catch is": (fishery.catch_t.sum(axis=0).max(), _USUAL_CATCH),
            "the highest level is": (max(levels_t, default=0), _USUAL_LEVEL),
            "the history ends with": (typical["total_biomass_t"][0, -1], _USUAL_LAST_YEAR),
            "r0 gives an unfished": (unfished_t, _USUAL_UNFISHED),
        }
        odd = [
            f"{words} {number(tonnes)} t"
            for words, (tonnes, (least, most)) in beside.items()
            if tonnes > 0 and not least * total_t <= tonnes <= most * total_t
        ]
        if odd:
            yield f"The draws hold {number(total_t)} t of fish, but {', and '.join(odd)}. {_UNITS}"
        if (rate := typical["harvest_rate"].max()) > self.rules.model.possible_rate * 1.001:
            yield (
                f"The history has a harvest rate of {number(rate)}, which is not possible. "
                "Check that it is no percentage, and model.catch_timing."
            )

    def _biology(self) -> Iterator[str]:
        classes, typical = self.rules.classes, self.typical
        heaviest_kg = typical["weight_kg"].max()
        if not USUAL_ADULT_KG[0] <= heaviest_kg <= USUAL_ADULT_KG[1]:
            yield f"The oldest fish weigh {number(heaviest_kg)} kg. Check the unit of weight_kg."
        if typical["mature_weight_kg"][0, classes.sex == "male"].any():
            yield (
                "Males have a maturity, so they count in mature biomass. If the assessment counts "
                "females alone, leave it blank for males."
            )
        peak = typical["selectivity"].max()
        if self.rules.model.catch_timing == "continuous" and peak < _LEAST_PEAK:
            yield (
                f"Selectivity is at most {number(peak)}, and every F here is that of an age with a "
                "selectivity of 1. If the column holds F at age, divide it by the reported F."
            )
        is_flat = self.rules.curve in (None, "beverton_holt") and typical["shape"][0] == 1
        if classes.first_age > 1 and not is_flat:
            yield (
                f"Recruits of age {classes.first_age} are taken from the spawning of the year "
                "before, so they follow the stock too soon. For the true lag, add rows from age 1 "
                "with the coming recruits as numbers, and 0 in the other columns of biology."
            )

    def _noise(self) -> Iterator[str]:
        future, recruitment = self.settings.projection, self.settings.future_recruitment
        if future is None or future.resample_residuals:
            return
        if not (self.settings.recruitment or "recruitment_cv" in future.model_fields_set):
            yield (
                "Future recruitment has no noise, which understates the risk. Write [recruitment] "
                "with its cv, or set projection.resample_residuals."
            )
        follows_residuals = self.history.residual_years and not self.settings.recruitment
        if recruitment.autocorrelation and not (self.recruits.has_deviations or follows_residuals):
            yield (
                "Recruitment is autocorrelated, but every draw goes on from an average year. Give "
                "the table of recruitment a column last_deviation."
            )
