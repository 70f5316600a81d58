"""Draws are projected as a plain NumPy forecast of the same tables would have them."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from leadline.kernels.projection import layout
from leadline.population.reference_points import reference_points
from leadline.studies.assessment.projection.simulate import simulate
from tests.support import plaice
from tests.support.draws import draws_case, draws_study, models_of
from tests.support.running import summarise

BREAKPOINT_T = 24_000
CURVES = {
    "beverton_holt": {"table": "recruitment.csv"},
    "ricker": {"curve": "ricker", "table": "recruitment.csv"},
    "hockey_stick": {
        "curve": "hockey_stick",
        "table": "recruitment.csv",
        "breakpoint_t": BREAKPOINT_T,
    },
    "constant": {"table": "recruitment.csv", "steepness": 1},
}


class Plain:
    """One draw, in thousands and tonnes."""

    def __init__(self, tables, draw, curve, more_mortality=1.0):
        rows = tables["draws.csv"].query(f"draw == {draw + 1}").merge(tables["at_age.csv"])
        self.at = {name: rows[name].to_numpy(float) for name in rows}
        _, self.r0, self.h = tables["recruitment.csv"].iloc[draw]
        self.curve, self.mortality = curve, self.at["natural_mortality"]
        self.s0 = self.r0 * self.spawning(self.per_recruit(0), 0)
        self.mortality = self.mortality * more_mortality

    def total(self, rate):
        return rate * self.at["selectivity"] + self.mortality

    def per_recruit(self, rate):
        survival = np.exp(-self.total(rate))
        alive = np.cumprod([1, *survival[:-1]])
        return np.append(alive[:-1], alive[-1] / (1 - survival[-1]))

    def spawning(self, numbers, rate):
        before = 0.1 * rate * self.at["selectivity"] + 0.2 * self.mortality
        return numbers * np.exp(-before) @ (self.at["maturity"] * self.at["weight_kg"])

    def catch(self, numbers, rate):
        dying = numbers * -np.expm1(-self.total(rate)) / self.total(rate)
        return rate * self.at["selectivity"] * dying @ self.at["catch_weight_kg"]

    def recruits(self, spawning):
        h, s = self.h, spawning / self.s0
        return (
            self.r0
            * {
                "beverton_holt": 4 * h * s / (1 - h + (5 * h - 1) * s),
                "ricker": s * (5 * h) ** (1.25 * (1 - s)),
                "hockey_stick": min(spawning / BREAKPOINT_T, 1),
                "constant": 1,
            }[self.curve]
        )

    def forecast(self, level, is_catch, years=8):
        """[year] total biomass, mature biomass and catch."""
        numbers, rows = self.at["numbers"].copy(), []
        for year in range(years):
            rate = level
            if is_catch and level:
                rate = brentq(lambda f, n=numbers: self.catch(n, f) - level, 0, 3)
            spawning = self.spawning(numbers, rate)
            if self.at["age"][0] == 0:  # they are not caught, so they do not change the rate
                if year:
                    numbers[0] = self.recruits(spawning)
                else:
                    numbers[0] *= self.recruits(spawning) / self.recruits(
                        self.spawning(numbers, 0.3)
                    )
            rows.append((numbers @ self.at["weight_kg"], spawning, self.catch(numbers, rate)))
            numbers = plaice.survivors(numbers, self.total(rate))
            numbers[0] = self.recruits(spawning)
        return np.array(rows)

    def sustained_yield(self, rate):
        alive = self.per_recruit(rate)
        output = self.spawning(alive, rate)

        def surplus(recruits):
            return self.recruits(recruits * output) - recruits

        return brentq(surplus, 1, 1e7) * self.catch(alive, rate) if surplus(1) > 0 else 0


def from_age_0(tables):
    young = tables["draws.csv"].query("age == 1").assign(age=0, selectivity=0)
    biology = tables["at_age.csv"][:1].assign(age=0, maturity=0, weight_kg=0.01)
    more = {"draws.csv": young, "at_age.csv": biology}
    return tables | {name: pd.concat([rows, tables[name]]) for name, rows in more.items()}


def traces(case, strategy):
    """[draw, level, year, quantity] of the first trial."""
    projection = case.projections[strategy]
    found = simulate(projection, models_of(case.source), np.array(projection.levels), 1, 1, 7)
    return found.traces[..., [layout.TOTAL, layout.MATURE, layout.CATCH], 0]


@pytest.mark.parametrize("more_mortality", [1, 1.3])
@pytest.mark.parametrize("first_age", [0, 1])
@pytest.mark.parametrize("curve", CURVES)
def test_each_draw_follows_a_plain_forecast(tmp_path, curve, first_age, more_mortality):
    tables = plaice.tables(3) if first_age else from_age_0(plaice.tables(3))
    keys = {
        "source.recruitment": CURVES[curve],
        "source.multiply.natural_mortality": more_mortality,
        "recruitment.cv": 0,
        "strategies.quota.levels": [0, 5000],
    }
    case = draws_case(tmp_path, tables, keys)
    plains = [Plain(tables, draw, curve, more_mortality) for draw in range(3)]
    for strategy, projection in case.projections.items():
        expected = [[p.forecast(x, strategy == "quota") for x in projection.levels] for p in plains]
        np.testing.assert_allclose(traces(case, strategy), expected, 1e-4, 1e-3)

    models = models_of(case.source)
    assert models.unfished_mature_biomass_t == pytest.approx([p.s0 for p in plains])
    today = [p.spawning(p.at["numbers"], 0.3) for p in plains]
    assert models.mature_biomass_t[:, -1] == pytest.approx(today)
    msy_t = max(map(plains[0].sustained_yield, np.arange(0.005, 1.2, 0.005)))
    assert reference_points(models, np.ones(1)).msy_t[0] == pytest.approx(msy_t, rel=3e-3)


@pytest.mark.parametrize("curve", ["constant", "hockey_stick"])
def test_noise_has_a_mean_of_one_and_spares_the_first_recruits(tmp_path, curve):
    tables = plaice.tables(2)
    keys = {"source.recruitment": CURVES[curve], "projection.trials": 20_000}
    case = draws_case(tmp_path, tables, keys)
    found = simulate(case.projections["rate"], models_of(case.source), np.zeros(1), 1, 20_000, 7)
    total_t = found.traces[0, 0, :, layout.TOTAL].astype(float)
    assert np.ptp(total_t[0]) == 0
    recruits_cv = total_t[1].std() / (Plain(tables, 0, curve).r0 * plaice.WEIGHT_KG[0])
    assert recruits_cv == pytest.approx(0.5, rel=0.05)
    expected = Plain(tables, 0, curve).forecast(0, False)[:, 0]
    assert total_t.mean(axis=1) == pytest.approx(expected, rel=5e-3)


@pytest.mark.parametrize("curve", ["beverton_holt", "ricker"])
def test_two_sexes_and_two_fleets_that_are_alike_change_nothing(tmp_path, curve):
    tables, keys = plaice.tables(3), {"source.recruitment": CURVES[curve]}
    whole = draws_case(tmp_path / "whole", tables, keys)
    draws = tables["draws.csv"].eval("numbers = numbers / 2\nselectivity_b = selectivity")
    halves = {
        "draws.csv": draws.rename(columns={"selectivity": "selectivity_a"}),
        "at_age.csv": tables["at_age.csv"],
    }
    tables |= {n: pd.concat([it.assign(sex=sex) for sex in "MF"]) for n, it in halves.items()}
    tables["history.csv"] = tables["history.csv"].eval(
        "catch_t_a = catch_t / 4\nharvest_rate_a = harvest_rate / 4\n"
        "catch_t_b = 3 * catch_t_a\nharvest_rate_b = 3 * harvest_rate_a"
    )
    split = draws_case(tmp_path / "split", tables, keys)
    assert split.source.shares == pytest.approx([0.25, 0.75])
    for strategy in whole.projections:
        assert traces(split, strategy) == pytest.approx(traces(whole, strategy), rel=1e-4, abs=1e-3)


def test_a_pulse_at_mid_year_is_the_same_with_a_curve_as_without(tmp_path):
    tables = plaice.tables(3)
    tables["draws.csv"]["selectivity"] /= 1.5
    keys = {"model.catch_timing": "mid", "source.before_spawning": False}
    own = draws_case(tmp_path / "own", tables, keys)
    keys["source.multiply.natural_mortality"] = 1 + 1e-9
    curved = draws_case(tmp_path / "curved", tables, keys)
    assert curved.source.stock.recruitment and not own.source.stock.calendar
    assert traces(curved, "rate") == pytest.approx(traces(own, "rate"), rel=1e-4, abs=1e-3)


def test_the_history_gives_references_and_residuals(tmp_path):
    tables = plaice.tables(5)
    tables["history.csv"]["recruitment_residual"] = [np.nan] * 13 + [-0.5, -0.5]
    keys = {
        "recruitment": False,
        "projection.resample_residuals": True,
        "source.recruitment": CURVES["constant"],
        "source.multiply.numbers": 0.9,
        "strategies.quota": {"of": "current_catch", "levels": [0.5]},
        "strategies.rate": {"of": 2010, "levels": [0.5]},
    }
    case, plain = draws_case(tmp_path, tables, keys), Plain(tables, 0, "constant")
    plain.r0 *= np.exp(-0.5)
    plain.at["numbers"] *= 0.9
    half_t = tables["history.csv"]["catch_t"].iloc[-1] / 2
    assert traces(case, "quota")[0, 0] == pytest.approx(plain.forecast(half_t, True), rel=1e-4)
    assert traces(case, "rate")[0, 0] == pytest.approx(plain.forecast(0.25, False), rel=1e-4)


def test_without_a_history_the_status_is_of_the_first_year_and_the_median(tmp_path):
    tables = plaice.tables(21)
    keys = {"source.history": False, "source.before_spawning": False}
    found = summarise(draws_study(tmp_path, tables, keys)).tables
    assert set(found["history"]["year"]) == {2025}
    assert "catches" not in found
    rows = tables["draws.csv"].merge(tables["at_age.csv"])
    mature_t = rows.eval("numbers * weight_kg * maturity").groupby(rows["draw"]).sum()
    estimate = found["history"].set_index("quantity")["estimate"]
    assert estimate["mature_biomass"] == pytest.approx(mature_t.median())
