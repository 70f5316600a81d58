"""A problem's objective, to evaluate and to minimise. Importing this loads numba.

A *point* holds 1/r0, productivity, initial_f, any further parameters and each cohort's innovation.
Harvest rates are nearly proportional to 1/r0, which straightens the ridges that a search follows.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from leadline.core.arrays import Arrays, Flags, Floats, Ints
from leadline.kernels.likelihood import Screening, evaluate, screen
from leadline.kernels.model import FURTHER, INITIAL_F, INVERSE_R0, PRODUCTIVITY, Flexible
from leadline.kernels.records import WIDTH
from leadline.kernels.search import Searches, minimise
from leadline.studies.assessment.sources.fit import blanks, layout
from leadline.studies.assessment.sources.fit.blanks import lanes
from leadline.studies.assessment.sources.fit.problem import Fits, Problem, errors

BOUND_TOLERANCE = 1e-4
"""An estimate within this share of its range (a log range, for r0) of a bound is on it."""


@dataclass(frozen=True)
class Optima:
    """Where some searches ended."""

    points: Floats
    objective: Floats
    converged: Flags


class Surface:
    """Arrays of points are [point, row], and of targets [set, term]."""

    def __init__(
        self, problem: Problem, *, sampled: bool = False, keeps_rates: bool = False
    ) -> None:
        """The objective is the posterior's if `sampled`. `keeps_rates` is that of `History`."""
        self.problem = problem
        self.model = layout.model_of(problem)
        self.likelihood, self.targets = layout.likelihood_of(problem, sampled=sampled)
        self.lower, self.upper = layout.bounds_of(problem)
        self.parameters = len(problem.parameters)
        self.free = np.flatnonzero(self.lower < self.upper).astype(np.int64)
        self.history = blanks.blank_history(self.model, len(self.lower))
        self._detailed = replace(self.history, detailed=True, keeps_rates=keeps_rates)
        self.misfit = blanks.blank_misfit(self.likelihood)

    def points(self, parameters: Floats, residuals: Floats | float = 0.0) -> Floats:
        """From [point, parameter] values, with r0 as it is, moved within the bounds."""
        points = np.empty((len(parameters), len(self.lower)))
        points[:, : self.parameters], points[:, self.parameters :] = parameters, residuals
        points[:, INVERSE_R0] = 1 / points[:, INVERSE_R0]
        return np.clip(points, self.lower, self.upper)

    def evaluate(
        self, points: Floats, *outputs: Floats, targets: Floats | None = None
    ) -> list[Floats]:
        """Each of `outputs`, an array of `history` or `misfit`, with the point as first axis."""
        history = self._detailed
        targets = np.broadcast_to(
            self.targets if targets is None else targets, (len(points), len(self.targets))
        )
        results = [np.empty((len(points), *output.shape[:-1])) for output in outputs]
        for first in range(0, len(points), WIDTH):
            batch = slice(first, first + WIDTH)
            used = len(points[batch])
            history.point[:, :used] = points[batch].T
            self.misfit.target[:, :used] = targets[batch].T
            evaluate(self.model, self.likelihood, history, self.misfit)
            for result, output in zip(results, outputs, strict=True):
                result[batch] = output[..., :used].transpose(-1, *range(output.ndim - 1))
        return results

    def possible(self, points: Floats) -> Flags:
        """Whether each point sustains its initial equilibrium and yields every recorded catch."""
        return self.evaluate(points, self.misfit.shortfall)[0] <= 0

    def screen(self, candidates: Floats, zone_ends: Ints, targets: Floats) -> Floats:
        """[set, zone, row] the candidate in each zone that best fits each set of targets."""
        predicted, shortfall = self.evaluate(
            candidates, self.misfit.predicted, self.misfit.shortfall
        )
        batches = -(-len(targets) // WIDTH)
        in_lanes, chosen = lanes(batches, targets.shape[1]), lanes(batches, len(zone_ends))
        padded = np.resize(targets, (batches, WIDTH, targets.shape[1]))
        in_lanes[:] = padded.swapaxes(1, 2)
        screening = Screening(
            batches, len(zone_ends), zone_ends, predicted, shortfall, in_lanes, chosen
        )
        screen(self.likelihood, self.misfit, screening)
        numbers = chosen.swapaxes(1, 2).reshape(-1, len(zone_ends))[: len(targets)]
        return candidates[numbers.astype(np.int64)]

    def minimise(
        self, starts: Floats, targets: Floats, free: Ints | None = None, *, holds_load: bool = False
    ) -> Optima:
        """The best optimum for each set of targets, from starts that are [set, start, row].

        With `free`, only those rows move. With `holds_load`, a few steps are taken that keep the
        sum of the harvest rates.
        """
        free = self.free if free is None else free
        holds_r0, free = INVERSE_R0 not in free, np.union1d(free, [INVERSE_R0]).astype(np.int64)
        sets, each, rows = starts.shape
        searches = Searches(
            count=sets * each,
            rows=rows,
            free=free,
            holds_r0=holds_r0,
            targets=np.array(targets, np.float64, order="C"),
            target_set=np.repeat(np.arange(sets, dtype=np.int64), each),
            points=np.array(starts.reshape(-1, rows), order="C"),
            objective=np.empty(sets * each),
            converged=np.empty(sets * each, np.bool_),
            in_lane=np.full(WIDTH, -1, np.int64),
            begun=np.zeros(1, np.int64),
        )
        bounds = (self.lower[free], self.upper[free])
        scratch = blanks.blank_scratch(*bounds, len(self.targets), self.model.walls, holds_load)
        minimise(self.model, self.likelihood, self.history, self.misfit, searches, scratch)
        # Of searches that end as good as equal, one that converged is preferred.
        rank = searches.objective + 1e-4 * ~searches.converged
        best = rank.reshape(sets, each).argmin(axis=1) + each * np.arange(sets)
        return Optima(searches.points[best], searches.objective[best], searches.converged[best])

    def replicates(
        self, numbers: range, points: Floats, converged: Flags, targets: Floats | None = None
    ) -> Fits:
        """The stocks at these points. One that cannot have yielded the catch has not converged."""
        stock, history, misfit = self.problem.stock, self.history, self.misfit
        own, unfished = self._traits(points)
        per_recruit = {
            "numbers": history.numbers,
            "total_biomass_t": history.total_biomass_t,
            "mature_biomass_t": history.mature_biomass_t,
            "recruits": history.recruits,
        }
        fit = (misfit.objective, misfit.shortfall, misfit.log_catchability, misfit.weight)
        series = (history.exploitable_t, history.spawning_depletion, history.harvest_rate)
        objective, shortfall, log_q, weight, exploitable, spawning, harvest_rate, *others = (
            self.evaluate(points, *fit, *series, *per_recruit.values(), targets=targets)
        )
        r0_range = self.problem.parameters[INVERSE_R0]
        r0 = np.clip(1 / points[:, INVERSE_R0], r0_range.lower, r0_range.upper)
        unfished_spawning = r0 * unfished(stock.spawning_output)
        exploitable_t = exploitable * r0[:, None, None]
        catchability, index_sigma = self._by_year(np.exp(log_q) / r0[:, None], weight)
        feasible, indices = shortfall <= 0, self.problem.indices
        surveyed = exploitable_t[:, layout.index_rows(self.problem), :-1]
        fitted_index = catchability * surveyed
        residuals, last_deviation = self._deviations(points[:, self.parameters :])
        return Fits(
            replicate=np.array(numbers, np.int64),
            shared=stock,
            own=own,
            r0=r0,
            productivity=points[:, PRODUCTIVITY].copy(),
            initial_f=points[:, INITIAL_F].copy(),
            innovations=points[:, self.parameters :].copy(),
            further=points[:, FURTHER : self.parameters].copy(),
            recruitment_residuals=residuals,
            last_deviation=last_deviation,
            nll=np.where(feasible, objective, np.inf),
            converged=converged & feasible,
            at_bound=self._at_bound(points),
            unfished_total_biomass_t=r0 * unfished(self.model.weight_t),
            unfished_mature_biomass_t=r0 * unfished(self.model.mature_weight_t),
            unfished_spawning_output=unfished_spawning,
            spawning_output=spawning * unfished_spawning[:, None],
            exploitable_biomass_t=exploitable_t[:, : self.model.fleets].copy(),
            surveyed=surveyed,
            harvest_rate=harvest_rate,
            fitted_index=fitted_index,
            index_error=errors(indices.observed, fitted_index),
            catchability=catchability[:, :, -1].copy(),
            index_sigma=index_sigma,
            composition_weight=np.tile(self.problem.compositions.weights, (len(points), 1)),
            fitted_composition=np.empty((len(points), 0)),
            standard_error=np.empty((len(points), 0)),
            **{name: each * r0[:, None] for name, each in zip(per_recruit, others, strict=True)},
        )

    def fitted_composition(self, points: Floats) -> Floats:
        """[point, cell]"""
        return self.evaluate(points, self.history.composition)[0]

    def _traits(self, points: Floats) -> tuple[Arrays, Callable[[Floats], Floats | float]]:
        """What each stock has of its `own`, and the sum of a value over its unfished recruit."""
        model, traits, own = self.model, self.problem.traits, {}
        if traits.curves:
            selectivity, weight_t = self.evaluate(points, model.selectivity, model.catch_weight_t)
            own = {"selectivity": np.minimum(selectivity, 1), "catch_weight_kg": 1000 * weight_t}
        if not (traits.mortality_rows and isinstance(model, Flexible)):
            return own, self.problem.stock.unfished
        mortality, numbers = self.evaluate(points, model.natural_mortality, model.unfished)
        return own | {"natural_mortality": mortality}, lambda values: (numbers * values).sum(axis=1)

    def _deviations(self, innovations: Floats) -> tuple[Floats, Floats]:
        """Each year's log multiplier of recruitment, and the next year's standardised deviation."""
        deviations, variation = innovations.copy(), self.problem.variation
        if not (variation and variation.sigma):
            return deviations[:, : self.model.years].copy(), np.full(len(deviations), np.nan)
        for cohort in range(1, deviations.shape[1]):
            deviations[:, cohort] += variation.autocorrelation * deviations[:, cohort - 1]
        residuals = deviations[:, self.model.earlier : -1] - self.model.bias
        return residuals, deviations[:, -1] / variation.sigma

    def _by_year(self, by_period: Floats, weight: Floats) -> tuple[Floats, Floats]:
        """[point, index, year] catchability and sigma."""
        indices = self.problem.indices
        catchability = np.full((len(weight), *indices.observed.shape), np.nan)
        sigma = np.tile(indices.sigma, (len(weight), 1, 1))
        for number, pool in enumerate(indices.pools()):
            first_term = self.likelihood.period_starts[number]
            for period in pool.periods:
                cells = slice(None), period.index, period.years
                catchability[cells] = pool.catchability or by_period[:, [number]]
                if pool.estimates_sigma:
                    sigma[cells] = 1 / weight[:, [first_term]]
        return catchability, sigma

    def _at_bound(self, points: Floats) -> Flags:
        values, lower, upper = (
            np.array(x[..., : self.parameters]) for x in (points, self.lower, self.upper)
        )
        for x in (values, lower, upper):
            x[..., INVERSE_R0] = np.log(x[..., INVERSE_R0])
        gap = np.minimum(values - lower, upper - values)
        return np.asarray((lower < upper) & (gap <= BOUND_TOLERANCE * (upper - lower)))


def point_of(surface: Surface, fits: Fits) -> Floats:
    return surface.points(fits.values, fits.innovations)
