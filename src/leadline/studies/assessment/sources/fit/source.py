"""Leadline's own fit, as a source of operating models."""

from typing import Any, cast

import numpy as np

from leadline.population.stock import Gears
from leadline.results.finished import Finding, findings_of
from leadline.studies.assessment.fishery import catch_shares, read_fishery
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.projection.solving import Harvest
from leadline.studies.assessment.source import SourceSummary
from leadline.studies.assessment.sources.fit.assumptions import (
    describe_assumptions,
    judge_recruitment,
)
from leadline.studies.assessment.sources.fit.build import build_problem
from leadline.studies.assessment.sources.fit.findings import describe_problem
from leadline.studies.assessment.sources.fit.further_summary import selectivity_table
from leadline.studies.assessment.sources.fit.problem import Fits
from leadline.studies.assessment.sources.fit.summary import summarise_fit
from leadline.studies.assessment.sources.fit.work import best_fit, chain_count, replicate_source
from leadline.studies.assessment.stock.build import (
    at_age_table,
    build_stock,
    changed_gear,
    lives_of,
)
from leadline.studies.assessment.stock.checks import describe_stock, mortality_warnings
from leadline.studies.assessment.units import ModelUnits
from leadline.studies.plan import Read
from leadline.sweep.pieces import Holdings
from leadline.tables import Tables


class FitSource:
    recruitment_sigma = 0.0
    known_until: int | None = None
    harvest: Harvest | None = None
    assumptions: tuple[str, ...] = ()

    def __init__(self, scenario: AssessmentScenario, tables: Tables) -> None:
        self.scenario, self.tables = scenario, tables
        self.stock, self.fishery = build_stock(scenario, tables), read_fishery(scenario, tables)
        self.problem = problem = build_problem(scenario, tables, self.stock, self.fishery)
        self.identity, self.indices = problem.identity, problem.indices
        self.shares, self.is_uncertain = catch_shares(scenario, self.fishery), problem.estimated > 0
        varies = problem.innovation_sigma[problem.earlier_cohorts :][: len(self.fishery.years)]
        self.residual_years = tuple(np.flatnonzero(varies).tolist())
        self.chains = chain_count(problem, scenario.settings.uncertainty)
        self.replicates = scenario.settings.uncertainty.replicates

    def describe(self) -> list[Finding]:
        on_stock = describe_stock(self.scenario, self.tables, self.stock, self.fishery)
        on_fit = describe_problem(self.scenario, self.problem)
        return on_stock + on_fit + describe_assumptions(self.scenario, self.problem)

    def gear(self, fleet: str, change: dict[str, Any], key: str) -> Gears:
        return changed_gear(self.scenario, self.tables, fleet, change, key)

    def units(self, held: Holdings) -> tuple[ModelUnits, ModelUnits]:
        settings = self.scenario.settings
        replicates = replicate_source(self.problem, settings.uncertainty, settings.seed, held)
        return best_fit(self.problem), replicates

    def summarise(self, best: ModelUnits, replicates: ModelUnits, read: Read) -> SourceSummary:
        summary = summarise_fit(self.scenario, self.problem, best, replicates, read)
        if not self.scenario.design:
            self._add_fitted_stock(summary)
        elif self.problem.variation:  # a generated scenario's input is not described
            summary.findings.extend(judge_recruitment(self.scenario, self.problem))
        return summary

    def _add_fitted_stock(self, summary: SourceSummary) -> None:
        """The best fit's biology and gears, and the intervals of any that are estimated."""
        best, sample = cast(Fits, summary.best), cast(Fits | None, summary.sample)
        ((_, fitted),) = best.by_stock()
        lives = lives_of(self.scenario, self.tables)
        summary.tables["at_age"] = at_age_table(self.scenario, self.tables, fitted.shared)
        if self.problem.traits.mortality_rows:
            texts = mortality_warnings(self.scenario, fitted.shared, lives)
            summary.findings.extend(findings_of(self.scenario.name, (), texts))
        if self.problem.traits.curves:
            summary.tables["selectivity"] = selectivity_table(
                self.scenario, lives, self.problem, best, sample, self.chains
            )
