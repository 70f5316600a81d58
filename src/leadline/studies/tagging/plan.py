"""The plan of a tagging study."""

from collections.abc import Collection

import pandas as pd

from leadline.results.finished import Finding
from leadline.results.tidy import stack
from leadline.scenarios.study import Study
from leadline.studies.plan import Read, Stage, Summary, effects
from leadline.studies.tagging import findings
from leadline.studies.tagging.evaluation import Evaluation, evaluate, responses_of
from leadline.studies.tagging.keys import Measure, TaggingScenario, TaggingSettings
from leadline.studies.tagging.outcome import dataset_of, tables_of
from leadline.studies.tagging.reading import build_programme, read_movement
from leadline.studies.tagging.simulation import Refits, refit_work
from leadline.sweep.pieces import Holdings, Piece
from leadline.sweep.unit import Unit


class TaggingPlan:
    def __init__(self, study: Study[TaggingSettings]) -> None:
        self.study = study
        self.programmes = {s.name: build_programme(s, study.tables) for s in study.scenarios}

    def describe(self) -> list[Finding]:
        found: list[Finding] = []
        for scenario in self.study.scenarios:
            movement = read_movement(scenario, self.study.tables)
            found += findings.describe(scenario, self.programmes[scenario.name], movement)
        return found

    def stages(self, held: Holdings) -> list[Stage]:
        units = {s.name: [unit for _, unit in self._work(s, held)] for s in self.study.scenarios}
        return [Stage("refit", units)]

    def summarise(self, held: Holdings, read: Read, failed: Collection[str]) -> Summary:
        parts, headline, responses = [], [], {}
        largest = self.study.settings.releases.totals[-1]
        found: list[Finding] = []
        for scenario in (s for s in self.study.scenarios if s.name not in failed):
            pieces = [(piece, read(piece.key)) for piece, _ in self._work(scenario, held)]
            evaluation = evaluate(scenario, self.programmes[scenario.name], Refits.gather(pieces))
            parts.append(tables_of(evaluation))
            responses[scenario.name] = responses_of(evaluation, largest)
            found += findings.cautions_on(evaluation)
            if not scenario.design:
                found += findings.advice_on(evaluation)
                headline.append(_headline(evaluation))
        tables = stack(parts)
        ranking, ranked = effects(self.study, responses)
        return Summary(tables | ranking, dataset_of(tables), pd.DataFrame(headline), found + ranked)

    def _work(self, scenario: TaggingScenario, held: Holdings) -> list[tuple[Piece, Unit]]:
        settings = scenario.settings
        sizes = [float(size) for size in settings.releases.totals]
        experiments = settings.uncertainty.replicates
        return refit_work(self.programmes[scenario.name], sizes, experiments, settings.seed, held)


def _headline(evaluation: Evaluation) -> dict[str, str]:
    """The largest experiment."""
    refits, precision = evaluation.refits, evaluation.precision

    def mean(measure: Measure) -> str:
        value = precision.samples_of(measure, "mean")[0, -1]
        return f"{value:.1%}" if precision.usable[-1] else "none"

    return {
        "Scenario": evaluation.scenario.name,
        "Releases": f"{refits.level[-1]:,.0f}",
        "Recaptures": f"{refits.expected_recaptures[-1]:,.0f}",
        "Mean relative SE": mean("relative_se"),
        "Mean relative bias": mean("relative_bias"),
    }
