"""One simulated stock: assessed, advised on, and fished as advised."""

from collections import defaultdict
from dataclasses import dataclass, replace
from math import sqrt
from typing import TYPE_CHECKING

import numpy as np

from leadline.core.arrays import Arrays, Floats, Stored
from leadline.core.errors import LeadlineError
from leadline.core.streams import stream
from leadline.population.references import Reference, References, Steady
from leadline.studies.assessment.advice.curves import Risk
from leadline.studies.assessment.advice.safe_catch import margin_of, safe_catch
from leadline.studies.assessment.keys.advice import Constraint
from leadline.studies.assessment.projection.design import Projection
from leadline.studies.assessment.projection.watching import WatchedStock
from leadline.studies.assessment.self_test.assessor import Assessor, pooled, risk_of
from leadline.studies.assessment.sources.fit.parameters import Variation
from leadline.studies.assessment.sources.fit.problem import Fits

if TYPE_CHECKING:
    from leadline.studies.assessment.self_test.stocks import SimulatedStock

TRUE_TRIALS = 1024
OUTCOMES = ("found", "none", "beyond_grid")
QUANTITIES = ("mature_depletion", "mature_biomass", "harvest_rate", "unfished_mature_biomass")

_GOLDEN = (sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Scores(Stored):
    """Each array's first axis is the stock. One that could not be assessed is all NaN."""

    outcome: Floats
    """[strategy] of the safe catch, by its position in OUTCOMES."""
    stated: Floats
    """[strategy, constraint] the risk at the safe level, or at the lowest if there is none."""
    true: Floats
    """Likewise."""
    truth: Floats
    """[quantity]"""
    interval: Floats
    """[quantity, 3] the 2.5, 50 and 97.5 percentiles of the replicates."""


@dataclass(frozen=True)
class Experiment:
    advisers: tuple[Assessor, ...]
    """One scenario, or the ensemble's."""
    truths: tuple[Assessor, ...]
    strategies: tuple[str, ...]
    constraints: dict[str, Constraint]
    seed: int

    def origin(self, stock: int) -> tuple[int, int]:
        """The position of its truth, and the replicate there. Truths take turns by weight."""
        weights = np.cumsum([truth.weight for truth in self.truths])
        position = int(np.searchsorted(weights[:-1], weights[-1] * (stock * _GOLDEN % 1), "right"))
        return position, stock % max(
            self.truths[position].scenario.settings.uncertainty.replicates, 1
        )


def run_stocks(experiment: Experiment, stocks: range, stored: list[Arrays]) -> Arrays:
    """`stored` holds each stock's replicate in turn, among others."""
    from leadline.studies.assessment.self_test.stocks import SimulatedStock

    rows = defaultdict(list)
    for number, part in zip(stocks, stored, strict=True):
        position, replicate = experiment.origin(number)
        truth, random = experiment.truths[position], stream(experiment.seed, "self-test", number)
        like = Fits.gather(truth.problem.stock, [part], range(replicate, replicate + 1))
        stock = SimulatedStock.draw(truth.problem, like, true_variation(truth), random)
        for name, values in _score(experiment, position, stock, int(random.integers(2**62))):
            rows[name].append(values)
    return Scores(**{name: np.array(values) for name, values in rows.items()}).arrays()


def true_variation(truth: Assessor) -> Variation:
    """As stated for the past; or else as for the future, whatever the fit assumed."""
    problem, noise = truth.problem, next(iter(truth.projections.values())).noise
    sigma = noise.recruitment_sigma or float(problem.residual_sigma.max())
    return problem.variation or Variation(sigma, noise.autocorrelation)


def allowed_risk(constraint: Constraint) -> float:
    """That of a bad event, or of missing a good one."""
    sign, limit = constraint.limit
    return 1 - limit if sign > 0 else limit


def _score(
    experiment: Experiment, position: int, stock: "SimulatedStock", seed: int
) -> list[tuple[str, Floats]]:
    shape = len(experiment.strategies), len(experiment.constraints)
    outcome, (stated, true) = np.full(shape[0], np.nan), np.full((2, *shape), np.nan)
    interval = np.full((len(QUANTITIES), 3), np.nan)
    scores = vars(Scores(outcome, stated, true, _quantities(stock.truth)[:, 0], interval))
    advisers = [each.given(stock.as_seen_by(each.problem)) for each in experiment.advisers]
    try:
        samples = [adviser.replicates(seed) for adviser in advisers]
    except LeadlineError:
        return list(scores.items())
    # An ensemble states no interval, so where it is the truth too, each member speaks for itself.
    sample = samples[position if len(experiment.truths) == len(samples) else 0]
    interval[:] = np.percentile(_quantities(sample), (2.5, 50, 97.5), axis=1, method="weibull").T
    weights = [adviser.weight for adviser in advisers] if len(advisers) > 1 else [1.0]
    reality = experiment.truths[position].given(stock.problem)
    for row, strategy in enumerate(experiment.strategies):
        risks = [a.risk(strategy, s, seed) for a, s in zip(advisers, samples, strict=True)]
        risk = pooled(risks, weights)
        safe = safe_catch(risk, experiment.constraints)
        assert safe is not None  # the experiment was checked when it was laid out
        level = risk.grid.levels[0] if safe.outcome == "none" else float(safe.level)
        fishing = _as_believed(reality.projections[strategy], level, stock.truth, samples, weights)
        real = risk_of(replace(fishing, trials=TRUE_TRIALS), stock.truth, seed + 1)
        outcome[row] = OUTCOMES.index(safe.outcome)
        for column, constraint in enumerate(experiment.constraints.values()):
            stated[row, column] = _risk_at(level, risk, constraint)
            true[row, column] = _risk_at(level, real, _pinned(constraint, risk, level))
    return list(scores.items())


def _as_believed(
    projection: Projection, level: float, truth: Fits, samples: list[Fits], weights: list[float]
) -> Projection:
    """At one level. A manager has the assessment's equilibria to go by, and not the truth's."""
    rule, watched = projection.rule, projection.rule.watches

    def error(quantity: str, of: Reference, over: Reference = None) -> float:
        def values(models: Fits) -> Floats:
            gears = models.shared.gears.changing(projection.gears)
            known = References(models, projection.shares[-1], gears)
            value = known.value(quantity, of, rule.binds(len(gears.selectivity)))
            return value / known.value(quantity, over)

        def median(models: Fits) -> float:
            return float(np.median(np.concatenate([values(it) for _, it in models.by_stock()])))

        if not isinstance(of, Steady) or of == over:
            return 1.0
        believed = np.average([*map(median, samples)], weights=weights)
        return float(believed / max(median(truth), 1e-9))

    level *= error(rule.unit.quantity, rule.unit.of)
    if isinstance(watched, WatchedStock):
        scale = error(watched.quantity, watched.relative_to, over=Steady("unfished"))
        watched = replace(watched, limit=watched.limit * scale, trigger=watched.trigger * scale)
    return replace(projection, levels=(level,), rule=replace(rule, watches=watched))


def _risk_at(level: float, risk: Risk, constraint: Constraint) -> float:
    margin = margin_of(risk, constraint)
    assert margin is not None
    return allowed_risk(constraint) - float(np.interp(level, risk.grid.levels, margin.value))


def _pinned(constraint: Constraint, risk: Risk, level: float) -> Constraint:
    """The greatest or least annual probability speaks of the year in which it was found."""
    if constraint.measure not in ("greatest", "least"):
        return constraint
    grid = risk.grid
    nearest = int(np.abs(np.array(grid.levels) - level).argmin())
    annual = risk.annual.value[nearest, grid.events.index(constraint.event)]
    extreme = max if constraint.measure == "greatest" else min
    year = extreme(grid.risk_years, key=lambda year: annual[grid.years.index(year)])
    return constraint.model_copy(update={"measure": None, "year": year})


def _quantities(models: Fits) -> Floats:
    """[quantity, replicate] the latest value of each."""
    mature_t, unfished_t = models.mature_biomass_t[:, -1], models.unfished_mature_biomass_t
    return np.array([mature_t / unfished_t, mature_t, models.harvest_rate[:, -1], unfished_t])
