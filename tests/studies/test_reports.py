"""Life-table and productivity studies, run through to their reports."""

import leadline
from leadline.pipeline.outputs import figures
from tests.support.browser import choose, opened
from tests.support.demography import POPULATIONS, life_study, productivity_study, uniform

LIFE = """
[fishing."<b>nets</b>: all"]
exploitation = [1]
[fishing.tagged]
exploitation = [0]
tags = { releases = "out.csv", recaptures = "back.csv", reporting = 0.8, shedding_rate = 0 }
[scenarios.usual]
[scenarios.short]
stock.max_age = 30
[designs.grid]
method = "factorial"
factors = { "stock.age_at_maturity" = [18, 22], "stock.breeding_interval" = [2, 3] }
"""
SPECIES = """
[scenarios.usual]
[scenarios.hopeless]
species.bull = { litter_size = 1e-9, max_age = 10 }
[scenarios.alone]
species.bull = false
populations = false
[designs.each]
method = "one_at_a_time"
factors = { "species.bull.litter_size" = [6, 12] }
"""


def run(study):
    results = leadline.run(study, study.folder / "results", workers=1, prefect=False)
    return figures(results), study.folder / "results" / "report.html"


def test_a_life_table_report_draws_every_part(tmp_path, browser):
    study = life_study(
        tmp_path,
        LIFE,
        {"stock.litter_size": uniform(4, 12), "uncertainty.replicates": 1000},
        out_csv="group,age,released,months_observed\npups,0,100,12\n",
        back_csv="group,months_at_liberty,recaptured\npups,0,20\n",
    )
    drawn, report = run(study)
    assert {"rate-of-increase", "decline", "life-table", "elasticities"} < set(drawn)
    with opened(browser, report) as page:
        choose(page, "Fishing", "tagged")
        text = page.inner_text("body")
    assert "dies out under fishing '<b>nets</b>: all'" in text
    assert "Exploitation rates from tag returns" in text
    assert "Probability of decline" in text


def test_a_productivity_report_draws_every_part(tmp_path, browser):
    populations = POPULATIONS.replace("bay", "Baía")
    drawn, report = run(productivity_study(tmp_path, SPECIES, populations=populations))
    assert ">bull<" in drawn["yield-by-region"].pick(region="Baía").to_svg()
    with opened(browser, report) as page:
        choose(page, "Scenario", "hopeless")
        text = page.inner_text("body")
    assert "There is no total yield" in text
    assert "Equilibrium yield of each species" in text
