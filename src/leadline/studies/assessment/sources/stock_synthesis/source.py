"""Stock Synthesis as a source: draws from one report, or one replicate from each of several."""

from collections import Counter
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from leadline.core.arrays import Arrays, Floats, Ints
from leadline.core.formatting import exact, first_few, number, percent
from leadline.core.identity import digest
from leadline.population.equilibrium import lifetime_output
from leadline.population.operating_models import arrays_of
from leadline.population.stock import Stock
from leadline.results.finished import ADVICE, Finding
from leadline.results.tidy import stack
from leadline.studies.assessment.fishery import Fishery
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.projection.solving import Harvest
from leadline.studies.assessment.sources.imported import ImportedSource, Maker
from leadline.studies.assessment.sources.stock_synthesis import build, drawing, listing
from leadline.studies.assessment.sources.stock_synthesis.model_file import NARROW_SPREAD, ModelFile
from leadline.studies.assessment.sources.stock_synthesis.report import Report
from leadline.tables import Tables

_LIMITS_OF_DRAWS = (
    "The replicates are drawn from the report's standard deviations of spawning output and recent "
    "recruits. Natural mortality, steepness, growth and selectivity stay at their estimates: where "
    "those drive the forecast, the spread is far too narrow. It is one model's normal "
    "approximation, so do not trust its tails. A grid of models says more."
)
_LIMITS_OF_A_LIST = (
    "Each listed report is taken at its estimates, with no draws. The risks hold the differences "
    "between the files and future recruitment, and no other uncertainty. Past catches, and any "
    "forecast catches, are those of the file with the median depletion."
)


class StockSynthesisSource(ImportedSource):
    def __init__(self, scenario: AssessmentScenario, tables: Tables) -> None:
        super().__init__(scenario)
        self.refuse_keys("a Stock Synthesis report", "source.weights", "model.max_harvest_rate")
        is_one = len(self.keys.files) == 1
        self.files = [
            tables.once(("model", file, is_one), partial(ModelFile, tables, file, is_one))
            for file in self.keys.files
        ]
        self.weights = np.array(self.keys.weights or [1.0] * len(self.files), np.float64)
        self.weights /= self.weights.sum()
        for other in self.files[1:]:
            listing.check_alike(self.files[0], other)
        self.central = self.files[listing.median_file(self.files, self.weights)]
        model, report = scenario.settings.model, self.central.report
        most = model.max_harvest_rate if model.model_fields_set else build.MOST_OF_AN_AGE
        mortality = self.keys.multiply.natural_mortality
        stocks = listing.of_one_shape(
            [build.build_stock(f.report, most, mortality) for f in self.files]
        )
        self.stock = stocks[self.files.index(self.central)]
        self.check_rates()
        self._read_fishery(report)
        self.recruitment_sigma = float(
            np.sqrt(self.weights @ [each.report.sigma_r**2 for each in self.files])
        )
        if not any(each.has_a_level for each in self.files):  # or a regime would count twice
            self.residual_years = tuple(np.flatnonzero(~np.isnan(report.deviations)).tolist())
        self._make_models(stocks)
        limits = [_LIMITS_OF_DRAWS] * bool(self.central.spread) + [_LIMITS_OF_A_LIST] * (not is_one)
        levels = [self.central.level_in_words()] * self.central.has_a_level
        self.assumptions = (*limits, *levels)

    def _read_fishery(self, report: Report) -> None:
        past, planned_t = np.split(report.dead_t, [len(report.years)])
        labels = tuple(map(str, report.years.tolist()))
        self.fishery = Fishery(report.years, np.ascontiguousarray(past.sum(axis=1).T), labels)
        self.shares = self.stated_shares(build.recent_catch_t(report).sum(axis=0))
        self.harvest = Harvest(
            planned_t.sum(axis=(1, 2)), build.split_by_fleet(planned_t), ("dead",)
        )

    def _make_models(self, stocks: list[Stock]) -> None:
        each = [drawing.estimates(f.report, self.keys.multiply.numbers) for f in self.files]
        arrays = [arrays_of(stock) for stock in stocks]
        differing = {n for its in arrays for n in its if not np.array_equal(its[n], arrays[0][n])}
        if differing & {"weight_kg", "selectivity"}:
            differing.add("catch_weight_kg")
        own: list[Arrays] = [{name: its[name] for name in sorted(differing)} for its in arrays]
        central = np.array([self.files.index(self.central)])
        self.best = Maker(drawing.as_estimated, (self.stock, each, own, central))
        asked, spread = self.scenario.settings.uncertainty.replicates, self.central.spread
        self.is_uncertain = bool(spread) or len(self.files) > 1
        self.dealt = self._dealt()
        self.replicates = asked if spread else len(self.dealt) * self.is_uncertain
        self.sample = Maker(drawing.as_estimated, (self.stock, each, own, self.dealt))
        if spread:
            self.sample = Maker(
                drawing.drawn, (self.stock, each[0], spread, self.scenario.settings.seed)
            )
        self.identity = digest(self.sample.arguments, central)

    def _dealt(self) -> Ints:
        """[replicate] its file."""
        uncertainty = self.scenario.settings.uncertainty
        if len(self.files) == 1:
            return np.zeros(1, np.int64)
        if self.keys.weights is None:
            return np.arange(self.how_many(len(self.files), "files"))
        is_stated = "replicates" in uncertainty.model_fields_set
        return listing.shared_out(self.weights, uncertainty.replicates if is_stated else None)

    def notes(self) -> list[str]:
        spawning, rate = np.max(
            [(f.replay.spawning_error, f.replay.rate_error) for f in self.files], 0
        )
        which = "its forecast" if len(self.files) == 1 else "every forecast"
        notes = [
            self.central.note(),
            f"The replay of {which} is within "
            f"{number(100 * spawning, 1)}% in spawning output and {number(100 * rate, 1)}% in each "
            "fleet's rate.",
        ]
        if len(self.files) > 1:
            notes.append(
                f"Of the {len(self.files):,} files, {self.central.file} has the median depletion. "
                "It stands as the best estimate, and gives the catches."
            )
        return notes

    def warnings(self) -> list[Finding]:
        found = [each for file in self.files for each in file.warnings()]
        # Of a list, the first file with each kind of trouble speaks for the rest.
        first = {subjects: (text, subjects) for text, subjects in found[::-1]}
        texts = [*reversed(first.values()), *((text, (ADVICE,)) for text in self._on_sample())]
        return [Finding("warning", self.scenario.name, *each) for each in texts]

    def _on_sample(self) -> Iterator[str]:
        if not self.is_uncertain:
            yield (
                f"{self.central.file} has no standard deviations: it was run without a Hessian. "
                "Its best fit alone is projected."
            )
        settings, report = self.scenario.settings, self.central.report
        if (multiplier := self.keys.multiply.natural_mortality) != 1:
            ratio = lifetime_output(self.stock, self.shares, 0)[0] / self.stock.unfished_output
            yield (
                f"With {exact(multiplier)} times the natural mortality, an unfished recruit spawns "
                f"{number(ratio, 2)} times what it did. The unfished stock and the curve stay the "
                "file's, so this is a change from now on. For another past, refit the model."
            )
        if settings.projection and settings.projection.resample_residuals:
            spread = float(np.std(report.deviations[list(self.residual_years)]))
            if spread < NARROW_SPREAD * report.sigma_r:
                yield (
                    f"The deviations to resample have an SD of {number(spread, 2)}, where "
                    f"SR_sigmaR is {number(report.sigma_r, 2)}. Those that data barely inform are "
                    "shrunk, so the risks look surer than they are."
                )
        if not self.keys.weights and 0 < self.replicates < len(self.files):
            yield f"Only the first {self.replicates} of the {len(self.files)} files are projected."
        alike = Counter(each.report.numbers.tobytes() for each in self.files)
        if twins := [f.file for f in self.files if alike[f.report.numbers.tobytes()] > 1]:
            yield f"The list counts one model several times: {first_few(twins, 4)}."
        sigmas = [each.report.sigma_r for each in self.files]
        if max(sigmas) > 1.05 * min(sigmas):
            yield (
                f"The files' SR_sigmaR runs from {number(min(sigmas))} to {number(max(sigmas))}, "
                f"but by default all are projected with {number(self.recruitment_sigma)}. To keep "
                "each one's own, make them scenarios."
            )
        if self.keys.weights and self.replicates:
            got: Floats = np.bincount(self.dealt, minlength=len(self.files)) / len(self.dealt)
            if len(off := np.flatnonzero(np.abs(got - self.weights) > 0.005)):
                given = [f"{self.files[at].file} {percent(got[at])}" for at in off]
                yield (
                    f"{self.replicates:,} replicates are too few to match the weights: "
                    f"{first_few(given, 4)}. Leave uncertainty.replicates out."
                )

    def tables(self) -> dict[str, pd.DataFrame]:
        return stack(each.tables(self.scenario.name) for each in self.files)
