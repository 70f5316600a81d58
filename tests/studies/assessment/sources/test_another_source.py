"""A source that is no fit gives the same advice, report and comparison as any other."""

import numpy as np
import pytest

import leadline
from leadline.core.identity import digest, model_version
from leadline.population.operating_models import OperatingModels
from leadline.studies.assessment import plan
from leadline.studies.assessment.source import SourceSummary
from leadline.studies.assessment.units import ModelUnits
from leadline.sweep.unit import Unit
from tests.support import projection
from tests.support.comparing import compared, finished, said, where
from tests.support.importing import reassessed
from tests.support.running import write_study
from tests.support.trial import Trial

TRIALS = [Trial({}, reshape=change) for change in projection.stocks_that_differ(3)]


class Given:
    """Three stocks of different biology, as another program might hand them over."""

    residual_years, is_uncertain, chains = (), True, 0
    replicates, recruitment_sigma, known_until, harvest, assumptions = 3, 0, None, None, ()

    def __init__(self, scenario, tables):
        read = TRIALS[0].case.source
        self.stock, self.fishery = read.stock, read.fishery
        self.shares, self.indices = read.shares, read.indices
        self.models = projection.together(self.stock, [trial.replicates for trial in TRIALS])
        self.identity = digest(self.models)

    def describe(self):
        return []

    def units(self, held):
        def first(name, count):
            models = OperatingModels.gather(self.stock, [self.models.arrays()], range(count))
            identity = digest(self.identity, name, model_version("assessment"))
            unit = Unit(f"given/{identity}/0-{count}", OperatingModels.arrays, (models,))
            return ModelUnits(identity, self.stock, count, ((range(count), unit),))

        return first("best", 1), first("replicates", 3)

    def summarise(self, best, replicates, read):
        best, sample = (
            OperatingModels.gather(self.stock, [read(each.parts[0][1].key)], range(each.count))
            for each in (best, replicates)
        )
        return SourceSummary(best, sample, {}, [], {})


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setattr(plan, "read_source", Given)
    study = write_study(tmp_path, projection.STUDY + projection.EVENTS)
    return lambda out, **options: finished(study, tmp_path / out, replicates=3, **options)


def test_its_risks_are_those_of_its_stocks(run):
    risk = where(run("out").tables["risk"], scenario="base", event="target", level=150)
    met = [
        projection.reaches(
            trial.plain["total_biomass"][1, number],
            0.5 * trial.replicates.unfished_total_biomass_t[number],
        )
        for number, trial in enumerate(TRIALS)
    ]
    assert 0 < np.mean(met) < 1
    np.testing.assert_allclose(risk["probability"], np.mean(met, axis=(0, 2)))


def test_it_is_reported_and_compared_without_the_tables_of_a_fit(run, tmp_path):
    run("reported", last_step="report")
    assert "Kobe II" in (tmp_path / "reported" / "report.html").read_text(encoding="utf-8")
    assert "the same stock status in both" in said(compared(run("1"), run("2", seed=2)))


def test_it_has_no_fit_to_diagnose(run, tmp_path):
    run("out")
    with pytest.raises(leadline.InputError, match="'base' has no fit to diagnose"):
        leadline.diagnose(tmp_path / "out")


def test_it_is_reassessed(run, tmp_path):
    reassessed(tmp_path, tmp_path / "archive", replicates=3, seed=1)
    first, second = reassessed(tmp_path, tmp_path / "archive", replicates=3, seed=2)
    assert "seed" in (second / "changes" / "key_changes.csv").read_text(encoding="utf-8")
    assert (first / "report.html").exists()
