"""One scenario of an assessment: its checked input, and the work that it needs."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from leadline.core.arrays import Floats
from leadline.core.errors import suggestion
from leadline.population.references import Steady
from leadline.scenarios.schema.shapes import resolve_year
from leadline.scenarios.study import Study
from leadline.studies.assessment.fishery import Fishery
from leadline.studies.assessment.keys.study import AssessmentScenario, AssessmentSettings
from leadline.studies.assessment.projection.build import build_projections
from leadline.studies.assessment.projection.design import Projection
from leadline.studies.assessment.projection.references import recruitment_shift
from leadline.studies.assessment.projection.today import Today
from leadline.studies.assessment.projection.work import projection_work, solving_unit
from leadline.studies.assessment.source import Source
from leadline.studies.assessment.units import ModelUnits, reference_units
from leadline.sweep.pieces import Holdings, Piece
from leadline.sweep.unit import Unit


@dataclass(frozen=True)
class Case:
    scenario: AssessmentScenario
    source: Source
    projections: dict[str, Projection]
    """By strategy; none if the scenario is not projected."""

    @classmethod
    def build(cls, scenario: AssessmentScenario, source: Source) -> Self:
        projections = build_projections(scenario, source)
        _check_constraints(scenario, projections)
        return cls(scenario, source, projections if scenario.project else {})

    @property
    def fishery(self) -> Fishery:
        return self.source.fishery

    @property
    def last_shares(self) -> Floats:
        """[fleet] how the last year's catch was split; as in future, if there was none."""
        catch_t: Floats = self.fishery.catch_t[:, -1]
        return catch_t / float(catch_t.sum()) if catch_t.any() else self.source.shares

    def lacks(self, quantity: str) -> bool:
        """Whether a quantity of the history, or a reference point, means nothing for its source."""
        stock = self.source.stock
        of_the_past = ("harvest_rate", "harvest_rate_over_msy", "spawning_potential_ratio")
        is_status = "depletion" in quantity or quantity.endswith("over_msy")
        return (
            ("mature_" in quantity and not stock.has_mature_biomass)
            or (quantity in of_the_past and not self.fishery.is_known)
            or ((is_status or "spawning_output" in quantity) and not stock.has_depletion)
            or (("msy" in quantity or "crash" in quantity) and not stock.has_equilibrium)
        )

    def today(self, strategy: str) -> Today:
        fleets = self.projections[strategy].rule.binds(len(self.fishery.catch_t))
        return Today(self.scenario.settings, self.fishery, fleets)

    @property
    def steadies(self) -> tuple[Steady, ...]:
        """The equilibria to report beside MSY: those of a shift, and any that the study names."""
        shift = recruitment_shift(self.scenario)
        named = (of for each in self.projections.values() for of in each.references())
        found = [Steady("unfished", shift), Steady("msy", shift)]
        found += [of for of in named if isinstance(of, Steady)]
        usual = Steady("unfished"), Steady("msy")
        return tuple(steady for steady in dict.fromkeys(found) if steady not in usual)


@dataclass(frozen=True)
class Work:
    case: Case
    best: ModelUnits
    replicates: ModelUnits
    """The best model itself, when the study asks for no replicates."""
    best_references: list[Unit]
    references: list[Unit]
    projections: dict[str, list[tuple[Piece, Unit]]]
    solutions: dict[str, Unit]
    """Of the strategies that have an aim."""

    @classmethod
    def lay_out(cls, case: Case, held: Holdings) -> Self:
        settings, (best, source) = case.scenario.settings, case.source.units(held)
        return cls(
            case,
            best,
            source,
            reference_units(case.source.shares, case.last_shares, case.steadies, best),
            reference_units(case.source.shares, case.last_shares, case.steadies, source),
            {
                strategy: projection_work(projection, source, settings.seed, held)
                for strategy, projection in case.projections.items()
            },
            {
                strategy: unit
                for strategy, projection in case.projections.items()
                if (unit := solving_unit(projection, source, settings.seed))
            },
        )

    @property
    def has_replicates(self) -> bool:
        return self.replicates.identity != self.best.identity

    def by_stage(self) -> dict[str, list[Unit]]:
        sampled = self.has_replicates
        return {
            "fit": [unit for _, unit in self.best.parts],
            "replicates": [unit for _, unit in self.replicates.parts if sampled],
            "reference points": self.best_references + (self.references if sampled else []),
            "solve": list(self.solutions.values()),
            "project": [unit for pieces in self.projections.values() for _, unit in pieces],
        }


def _check_constraints(scenario: AssessmentScenario, projections: dict[str, Projection]) -> None:
    for name, constraint in scenario.settings.constraints.items():
        if not projections:
            cause = "a safe catch needs a strategy to project: add one under [strategies]"
            raise scenario.error(f"constraints.{name}", cause)
        if constraint.event not in (events := scenario.settings.events):
            cause = (
                f"there is no event '{constraint.event}'. {suggestion(constraint.event, events)}"
            )
            raise scenario.error(f"constraints.{name}.event", cause)
        years = next(iter(projections.values())).years
        if constraint.year is not None and resolve_year(constraint.year, years[0] - 1) not in years:
            cause = f"should be a projected year, from {years[0]} to {years[-1]}"
            raise scenario.error(f"constraints.{name}.year", cause)


def base_name(scenarios: Iterable[AssessmentScenario]) -> str:
    """The one that speaks for all: the first that changes nothing, or else the first."""
    return min(scenarios, key=lambda scenario: bool(scenario.changes)).name


def base_of(cases: list[Case]) -> Case:
    by_name = {case.scenario.name: case for case in cases}
    return by_name[base_name(case.scenario for case in cases)]


def stocks_alone(study: Study[AssessmentSettings]) -> list[str]:
    """The scenarios that are each a stock of their own."""
    return [scenario.name for scenario in study.scenarios if scenario.stands_alone]
