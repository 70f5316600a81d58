"""A fit's replicates, written as draws and read back, give the same risks."""

import tomllib

import numpy as np
import pandas as pd
import pytest

import leadline
from leadline.core.errors import InputError
from leadline.pipeline.outputs import rebuild_outputs, write_draws
from leadline.results.pair import Run
from leadline.storage.folder import Folder
from leadline.studies.assessment.comparing.curves import CurveReader
from leadline.studies.assessment.sources.draws import export
from tests.support import plaice
from tests.support.commands import leadline as command
from tests.support.draws import draws_study
from tests.support.running import summarise, write_study
from tests.support.small_stock import DATA

STUDY = """
format = 1
title = 'A "small" stock'
seed = 7
data.file = "data.csv"
uncertainty.replicates = 6
parameters = { r0 = { bounds = [1e5, 1e7] }, steepness = 0.5 }
indices.cpue = { fleet = "=net, 7", column = "cpue", cv = 0.3 }

[stock]
length_unit = "cm"
max_age = { female = 15, male = 13 }
natural_mortality = 0.27
growth = { curve = "von_bertalanffy", linf = 120, k = 0.4, t0 = -0.5 }
weight = { a = 1e-5, b = 3 }
maturity = { age = 4 }
litter_size = 10
total_biomass_from_age = 5

[fleets]
"=net, 7" = { catch = { column = "net", unit = "t" }, selectivity = { age = 1 } }
line = { catch = { column = "line", unit = "t" }, selectivity = { age = 2 } }

[projection]
until = "last+8"
trials = 64
recruitment_cv = 0.4
recruitment_autocorrelation = 0.5

[strategies]
quota = { rule = "constant_catch", levels = { from = 0, to = 2, step = 0.5 }, of = 2004 }
rate = { rule = "constant_harvest_rate", levels = [0.5, 1], of = 2005 }
mesh = { rule = "constant_catch", levels = [50], selectivity.line.age = 4 }

[events]
"à la baisse" = { quantity = "pup_production", below = 1, of = 2005 }
low = { quantity = "total_biomass", below = 1.3, of = "msy", when = "ever" }

[scenarios.A]
[scenarios.a]
model = { density_dependence = "pup_survival", harvest_rate_of = "most_fished_age" }
parameters = { steepness = false, pup_compensation = 3 }

[scenarios.overrun]
fleets.line.catch.multiplier = 1.2
fleets."=net, 7".catch.multiplier = 1.2
projection.implementation_error.bias = 0.2
"""
CPUE = ["cpue", 1, 0.8, 0.7, 0.75, 0.6, 0.65, 0.6]


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit")
    data = "".join(f"{line},{cpue}\n" for line, cpue in zip(DATA.split(), CPUE, strict=True))
    results = leadline.run(
        write_study(folder, STUDY, data_csv=data), folder / "out", workers=1, prefect=False
    )
    return results, folder / "out", command("report", folder / "out", "--draws").stdout


@pytest.mark.parametrize(("scenario", "folder"), [("A", "a"), ("a", "a-2")])
def test_the_risks_are_the_same(fitted, scenario, folder):
    results, out, _ = fitted
    again = summarise(out / "draws" / folder).tables
    for name, labels, values in (
        ("risk", ["strategy", "level", "event", "year"], ["probability", "mc_se"]),
        ("history", ["quantity", "year"], ["lower", "upper"]),
        ("reference_points", ["quantity"], ["lower", "upper"]),
    ):
        first = results.tables[name].query("scenario == @scenario")
        both = pd.merge(first, again[name], on=labels)
        assert len(both) == len(again[name])
        for column in values:
            np.testing.assert_allclose(both[f"{column}_x"], both[f"{column}_y"], rtol=1e-6)
    assert again["risk"]["probability"].between(0.05, 0.95).sum() > 20


def test_what_is_left_out_is_said_and_written_in_the_study(fitted):
    _, out, printed = fitted
    assert "Scenarios A, a and overrun: Strategy mesh is left out: it changes a gear" in printed
    assert "Scenario overrun: Strategy quota is left out: it counts from a past catch" in printed
    assert "there is no ensemble" in printed
    text = (out / "draws" / "overrun" / "study.toml").read_text(encoding="utf-8")
    assert "# Its catches are written after their multiplier of 1.2" in text
    assert tomllib.loads(text).keys() == {"format", "title", "seed", "source", "model"}


def test_the_draws_outlast_a_rebuilt_report(fitted):
    rebuild_outputs(Folder(fitted[1]), images=False, workbook=False)
    assert (fitted[1] / "draws" / "a" / "draws.csv").is_file()


def test_tables_that_could_not_be_read_back_are_refused(fitted, monkeypatch):
    monkeypatch.setattr(export, "MAX_ROWS", 100)
    with pytest.raises(InputError, match=r"draws\.csv would be over .* at most 3 replicates"):
        write_draws(Folder(fitted[1]))


def test_an_imported_stock_is_refused_but_is_compared_draw_by_draw(tmp_path):
    study = draws_study(tmp_path, plaice.tables(2))
    results = leadline.run(study, tmp_path / "out", workers=1, prefect=False)
    reader = CurveReader(Run("out", results))
    assert reader.by_replicate(reader.published("base", "quota")).sampling.replicates == 2
    with pytest.raises(InputError, match="--draws: Scenario base: It is not written: it is import"):
        write_draws(Folder(tmp_path / "out"))
