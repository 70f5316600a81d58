"""The work units that yield a problem's best fit and its replicates."""

from leadline.core.arrays import Arrays
from leadline.core.errors import LeadlineError
from leadline.core.identity import digest, model_version
from leadline.studies.assessment.keys.fitting import UncertaintySettings
from leadline.studies.assessment.sources.fit.problem import Fits, Problem, stored_optima
from leadline.studies.assessment.units import ModelUnits
from leadline.sweep.pieces import Holdings, cover
from leadline.sweep.unit import Unit

SIDE_BY_SIDE, BLOCK = 16, 256
"""Under `[recruitment]`, a unit runs this many chains for this many replicates, whole."""

Lengths = tuple[int | None, int | None]
"""The warm-up and the thinning, where the study states them."""


def best_fit(problem: Problem) -> ModelUnits:
    """One unit, whose replicate 0 is the best fit and any others its rivals. Nothing is random."""
    identity = digest("best fit", problem.identity, model_version("assessment"))
    seconds = 0.005 + 20 * _refit_seconds(problem)
    unit = Unit(f"fit/{identity}", run_fit, (problem,), (), seconds, _replicate_bytes(problem))
    return ModelUnits(identity, problem.stock, 1, ((range(1), unit),))


def replicate_source(
    problem: Problem, uncertainty: UncertaintySettings, seed: int, held: Holdings
) -> ModelUnits:
    """Its units take the best fit as input. With no replicates, it is the best fit."""
    best = best_fit(problem)
    if uncertainty.replicates == 0:
        return best
    if problem.variation and problem.estimated:
        return _posterior(problem, best, uncertainty, seed)
    if uncertainty.method == "mcmc":
        return _mcmc(problem, best, uncertainty, seed)
    return _bootstrap(problem, best, uncertainty.replicates, seed, held)


def run_fit(problem: Problem) -> Arrays:
    from leadline.studies.assessment.sources.fit.estimate import optima

    best = optima(problem)
    if best.nll[0] == float("inf"):
        raise LeadlineError(
            "no parameters within their bounds give a stock that could have yielded the recorded "
            "catch. Allow a larger r0 or a smaller initial_f, and check the units of catch "
            "and weight."
        )
    return best.arrays()


def run_refits(problem: Problem, seed: int, numbers: range, stored: list[Arrays]) -> Arrays:
    from leadline.studies.assessment.sources.fit.estimate import refit

    return refit(problem, stored_optima(problem, stored), seed, numbers).arrays()


def run_chain(
    problem: Problem, seed: int, numbers: range, warm_up: int, thinning: int, stored: list[Arrays]
) -> Arrays:
    from leadline.studies.assessment.sources.fit.mcmc import sample_chain

    best = Fits.of(problem, stored)
    return sample_chain(problem, best, seed, numbers, warm_up, thinning).arrays()


def run_block(
    problem: Problem, seed: int, numbers: range, lengths: Lengths, stored: list[Arrays]
) -> Arrays:
    from leadline.studies.assessment.sources.fit.posterior import sample_posterior

    return sample_posterior(problem, Fits.of(problem, stored), seed, numbers, *lengths).arrays()


def chain_count(problem: Problem, uncertainty: UncertaintySettings) -> int:
    if not (uncertainty.replicates and problem.estimated):
        return 0
    if problem.variation:
        return SIDE_BY_SIDE
    return uncertainty.chains if uncertainty.method == "mcmc" else 0


def chain_lengths(problem: Problem, uncertainty: UncertaintySettings) -> tuple[int, int]:
    """The warm-up and the thinning, in steps. A random walk slows in step with its dimension."""
    usual = 1500 + 10 * problem.estimated
    return uncertainty.warm_up or 60 * usual, uncertainty.thinning or usual


def _bootstrap(
    problem: Problem, best: ModelUnits, count: int, seed: int, held: Holdings
) -> ModelUnits:
    identity, inputs = digest("bootstrap", best.identity, seed), best.keys_for(range(1))
    seconds, size = _refit_seconds(problem), _replicate_bytes(problem)
    parts = []
    for piece in cover(f"bootstrap/{identity}", count, seconds_each=seconds, held=held):
        numbers = piece.replicates
        arguments = (problem, seed, numbers)
        unit = Unit(
            piece.key, run_refits, arguments, inputs, seconds * len(numbers), size * len(numbers)
        )
        parts.append((numbers, unit))
    return ModelUnits(identity, problem.stock, count, tuple(parts))


def _mcmc(
    problem: Problem, best: ModelUnits, uncertainty: UncertaintySettings, seed: int
) -> ModelUnits:
    """Replicates are dealt to the chains in turn, so asking for more changes none."""
    count, chains = uncertainty.replicates, uncertainty.chains
    warm_up, thinning = chain_lengths(problem, uncertainty)
    identity = digest("mcmc", best.identity, seed, chains, warm_up, thinning)
    parts = []
    for chain in range(min(chains, count)):
        numbers = range(chain, count, chains)
        unit = Unit(
            key=f"mcmc/{identity}/{chain}-{len(numbers)}",
            function=run_chain,
            arguments=(problem, seed, numbers, warm_up, thinning),
            inputs=best.keys_for(range(1)),
            seconds=3 * (warm_up + thinning * len(numbers)) * _history_seconds(problem),
            size=len(numbers) * _replicate_bytes(problem),
        )
        parts.append((numbers, unit))
    return ModelUnits(identity, problem.stock, count, tuple(parts))


def _posterior(
    problem: Problem, best: ModelUnits, uncertainty: UncertaintySettings, seed: int
) -> ModelUnits:
    """Asking for more replicates adds blocks, and changes none."""
    count, lengths = uncertainty.replicates, (uncertainty.warm_up, uncertainty.thinning)
    identity, parts = digest("posterior", best.identity, seed, lengths), []
    moves = (uncertainty.warm_up or 60) + (uncertainty.thinning or 4) * BLOCK // SIDE_BY_SIDE
    step_seconds = SIDE_BY_SIDE * (10 * _history_seconds(problem) + 2e-10 * problem.estimated**2)
    for first in range(0, count, BLOCK):
        numbers = range(first, first + BLOCK)
        unit = Unit(
            key=f"posterior/{identity}/{first}",
            function=run_block,
            arguments=(problem, seed, numbers, lengths),
            inputs=best.keys_for(range(1)),
            seconds=0.01 + 8 * moves * step_seconds,
            size=BLOCK * _replicate_bytes(problem),
        )
        parts.append((numbers, unit))
    return ModelUnits(identity, problem.stock, count, tuple(parts))


def _history_seconds(problem: Problem) -> float:
    """Roughly, for one set of parameters."""
    fleets, classes = len(problem.fishery.catch_t), len(problem.stock.weight_kg)
    years = 2e-10 * len(problem.fishery.years) * (classes + 10) * (1 + fleets)
    return years * (5 if problem.stock.is_continuous else 1) + 4e-9 * problem.compositions.cells


def _refit_seconds(problem: Problem) -> float:
    histories = (20 if problem.compositions.are_ample else 100) * (problem.estimated + 1)
    return 5e-5 + histories * _history_seconds(problem)


def _replicate_bytes(problem: Problem) -> int:
    fleets, classes = len(problem.fishery.catch_t), len(problem.stock.weight_kg)
    series = 7 + fleets + 3 * len(problem.indices.names)
    own = 2 * fleets * bool(problem.traits.curves) + bool(problem.traits.mortality_rows)
    return 8 * (10 + classes * (1 + own) + series * len(problem.fishery.years))
