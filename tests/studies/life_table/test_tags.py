"""Exploitation rates from tags, against tags simulated one fish at a time."""

import numpy as np
import pandas as pd
import pytest

from leadline.core.errors import InputError
from leadline.studies.life_table.tags import tag_rates
from leadline.studies.loading import make_plan
from tests.support.demography import life_study, texts
from tests.support.running import summarise

STUDY = """
[fishing.tagged]
exploitation = [0.01]
[fishing.tagged.tags]
releases = "releases.csv"
recaptures = "recaptures.csv"
reporting = { north = 0.9, south = 0.4 }
shedding_rate = 0.15
initial_loss = 0.1
"""
RELEASES = "group,age,released,months_observed\nold,1,100,30\n"
RECAPTURES = "group,region,months_at_liberty,recaptured\nold,north,3,9\nold,south,15,2\n"
TRUE_RATES, MORTALITY = np.array([0.3, 0.15, 0.08, 0.05]), np.array([0.3, 0.12])


def simulate(rng, released, mixing=0):
    """Shedding, natural death and capture compete in continuous time."""
    groups = {"pups": (0, 3), "late pups": (0, 1), "yearlings": (1, 3)}
    releases, recaptures = [], []
    for group, (first_age, years) in groups.items():
        months = (np.arange(12 * years + mixing) + 0.5).astype(float)
        year = np.maximum(months - mixing, 0).astype(int) // 12
        fishing = -np.log1p(-TRUE_RATES[first_age + year]) * np.where(months < mixing, 3, 1)
        dying = MORTALITY[np.minimum(first_age + months.astype(int) // 12, 1)] + 0.15

        def month_of(hazard):
            summed = np.cumsum([0, *hazard]) / 12
            return np.interp(rng.exponential(size=released), summed, range(len(summed)), right=1e9)

        caught, north = month_of(fishing), rng.random(released) < 0.3 + 0.3 * first_age
        seen = (caught < month_of(dying)) & (rng.random(released) < 0.9 * np.where(north, 0.9, 0.4))
        releases.append((group, first_age, released, len(months)))
        returns = {"group": group, "region": np.where(north, "north", "south")}
        recaptures.append(pd.DataFrame(returns | {"months_at_liberty": caught.round(1)})[seen])
    releases = pd.DataFrame(releases, columns=["group", "age", "released", "months_observed"])
    recaptures = pd.concat(recaptures).value_counts().rename("recaptured").reset_index()
    return {
        "releases_csv": releases.to_csv(index=False),
        "recaptures_csv": recaptures.to_csv(index=False),
    }


def derive(folder, changes=None, **files):
    files = {"releases_csv": RELEASES, "recaptures_csv": RECAPTURES} | files
    study = life_study(folder, STUDY, changes, **files)
    return tag_rates(study.settings.fishing["tagged"].tags, study.tables, MORTALITY)


@pytest.mark.parametrize("mixing", [0, 4])
def test_the_true_rates_are_recovered(tmp_path, mixing):
    files = simulate(np.random.default_rng(5), 300_000, mixing)
    found = derive(tmp_path, {"fishing.tagged.tags.mixing_months": mixing}, **files)
    assert found.age.tolist() == [0, 1, 2, 3]
    assert (abs(found.rate - TRUE_RATES) < 3.5 * found.se).all()
    assert (found.se < 0.025 * TRUE_RATES).all()


def test_the_standard_error_is_the_spread_between_experiments(tmp_path):
    rng = np.random.default_rng(6)
    found = [derive(tmp_path, **simulate(rng, 800)) for _ in range(100)]
    spread = np.std([its.rate for its in found], axis=0, ddof=1)
    np.testing.assert_allclose(np.mean([its.se for its in found], axis=0), spread, rtol=0.2)


def test_a_small_table_worked_by_hand(tmp_path):
    found = derive(tmp_path, recaptures_csv=RECAPTURES + "old,north,27,1\n")
    first = 9 * np.exp(0.27 * 0.25) / (0.9 * 0.9)
    second = 2 * np.exp(0.27 * 1.25) / (0.4 * 0.9)
    assert found.rate == pytest.approx([first / 100, second / (100 - first)])
    assert found.too_late == 1


def test_the_life_table_takes_tag_rates_where_there_are_any(tmp_path):
    recaptures = RECAPTURES + "old,north,27,1\n"
    study = life_study(tmp_path, STUDY, releases_csv=RELEASES, recaptures_csv=recaptures)
    tables = summarise(study).tables
    used = tables["life_tables"]["exploitation_rate"].tolist()
    assert used == [0.01, *tables["tag_rates"]["rate"], *[0.01] * 48]
    said = texts(make_plan(study).describe(), "note")
    assert "rates at ages 1 and 2 from the tags" in said
    assert "after the last whole year" in said


def test_rates_from_few_recaptures_or_past_the_last_age_draw_warnings(tmp_path):
    study = life_study(
        tmp_path,
        STUDY,
        releases_csv=RELEASES + "in months,60,10,12\n",
        recaptures_csv=RECAPTURES + "old,north,5,1\n",
    )
    said = texts(make_plan(study).describe(), "warning")
    assert "fewer than 10 recaptures a year at age 2, yet" in said
    assert "age 60, beyond stock.max_age (50)" in said


@pytest.mark.parametrize(
    ("name", "row", "cause"),
    [
        ("recaptures", "old,nort,3,1", "Did you mean 'north'"),
        ("recaptures", "olde,north,3,1", "has no group 'olde'"),
        ("recaptures", "old,north,31,1", "after the 30 months"),
        ("recaptures", "old,north,3,95", "more recaptures of this group (106)"),
        ("recaptures", "old,south,3,50", "outnumber the tags"),
        ("releases", "old,1,5,30", "a name of its own"),
        ("releases", "new,0.5,5,30", "whole number"),
        ("releases", "new,0,5,8", "needs a whole year"),
    ],
)
def test_impossible_returns_are_refused(tmp_path, name, row, cause):
    table = {"releases": RELEASES, "recaptures": RECAPTURES}[name]
    with pytest.raises(InputError) as refusal:
        derive(tmp_path, **{f"{name}_csv": f"{table}{row}\n"})
    assert cause in refusal.value.cause
