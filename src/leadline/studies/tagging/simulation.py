"""Simulating experiments and refitting them: the work units, and what they yield."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from leadline.core.arrays import Arrays, Flags, Floats, Stored
from leadline.core.identity import digest, model_version
from leadline.core.streams import stream
from leadline.studies.tagging.programme import LEAST_RATE, Programme
from leadline.sweep.pieces import Holdings, Piece, cover
from leadline.sweep.unit import Unit


@dataclass(frozen=True)
class Refits(Stored):
    """Experiments of several sizes, each refitted."""

    level: Floats
    """[size] the number of releases."""
    expected_recaptures: Floats
    """[size]"""
    identifiable: Flags
    """[size] whether recaptures can tell all the rates apart. If not, nothing is fitted."""
    asymptotic_se: Floats
    """[size, origin, destination] from the Fisher information; infinite if not identifiable."""
    rates: Floats
    """[size, experiment, route]"""
    converged: Flags
    """[size, experiment]"""

    @classmethod
    def gather(cls, parts: list[tuple[Piece, Arrays]]) -> Self:
        """Join the pieces of one `cover`, which come in order of experiment."""
        by_size: dict[float, list[Arrays]] = {}
        for piece, arrays in parts:
            for size in piece.used:
                row = arrays["level"].tolist().index(size)
                by_size.setdefault(size, []).append({n: a[row] for n, a in arrays.items()})
        rows = [
            blocks[0] | {n: np.concatenate([b[n] for b in blocks]) for n in ("rates", "converged")}
            for _, blocks in sorted(by_size.items())
        ]
        return cls(**{f.name: np.stack([row[f.name] for row in rows]) for f in fields(cls)})


def refit_work(
    programme: Programme, sizes: list[float], experiments: int, seed: int, held: Holdings
) -> list[tuple[Piece, Unit]]:
    """Units for every size and experiment, reusing the pieces that are held."""
    series = f"tagging/{digest(programme, seed, model_version('tagging'))}"
    areas, routes = len(programme.movement), len(programme.routes[0])
    seconds_each = programme.steps * (3e-6 + 3e-9 * areas * routes * (areas**2 + routes))
    work = []
    for piece in cover(series, experiments, sizes, seconds_each=seconds_each, held=held):
        fits = len(piece.levels) * len(piece.replicates)
        arguments = (programme, piece.levels, piece.replicates, seed)
        unit = Unit(piece.key, refit, arguments, (), fits * seconds_each, fits * (8 * routes + 1))
        work.append((piece, unit))
    return work


def refit(programme: Programme, sizes: tuple[float, ...], experiments: range, seed: int) -> Arrays:
    """Simulate these experiments at each size, and refit each from the true rates."""
    each = [_refit_size(programme, size, experiments, seed).arrays() for size in sizes]
    return {name: np.concatenate([arrays[name] for arrays in each]) for name in each[0]}


def simulate_recaptures(expected: Floats, seed: int, experiment: int) -> Floats:
    """Poisson counts. An experiment has the same draws at every size and in every scenario."""
    from leadline.kernels.tagging import poisson_quantiles

    uniforms = stream(seed, "tag recaptures", experiment).random(expected.size)
    return poisson_quantiles(expected.ravel(), uniforms).reshape(expected.shape)


def _refit_size(programme: Programme, size: float, experiments: range, seed: int) -> Refits:
    from leadline.kernels.tagging import Experiment, derivatives, tagged_numbers
    from leadline.kernels.tagging_fit import fit_rates

    origin, destination = programme.routes
    # Copied because numba would compile again for the read-only arrays that a worker may be sent.
    survival, recapture = programme.survival.copy(), programme.recapture.copy()
    known = Experiment(origin, destination, survival, recapture, programme.releases(size))
    truth = programme.movement[origin, destination]
    numbers = tagged_numbers(known, truth)
    expected = numbers * recapture[:, None]
    _, information = derivatives(known, truth, numbers, expected)
    asymptotic_se = _asymptotic_se(programme, information)
    identifiable = np.isfinite(asymptotic_se).all()

    rates = np.zeros((len(experiments), len(truth)))
    converged = np.zeros(len(experiments), dtype=bool)
    if identifiable:
        scale = np.diag(information) ** -0.5
        lower, upper = np.full(len(truth), LEAST_RATE), programme.max_rate[origin]
        for row, experiment in enumerate(experiments):
            counts = simulate_recaptures(expected, seed, experiment)
            rates[row], converged[row] = fit_rates(known, counts, truth, scale, lower, upper)
    values = (size, expected.sum(), identifiable, asymptotic_se, rates, converged)
    return Refits(*(np.array([value]) for value in values))


def _asymptotic_se(programme: Programme, information: Floats) -> Floats:
    """[origin, destination] from the inverse of the information; infinite if it is singular."""
    se = np.full(programme.movement.shape, np.inf)
    if np.diag(information).min() < 1e-12:  # a rate with no effect but rounding error
        return se
    scale = np.diag(information) ** -0.5
    values, vectors = np.linalg.eigh(information * np.outer(scale, scale))
    if values[0] < 1e-10:
        return se
    # Each row is one independent source of error, as it falls on the rates.
    errors = (scale[:, None] * vectors / np.sqrt(values)).T
    spread = programme.probabilities(errors) - np.eye(len(se))
    return np.asarray(np.sqrt((spread**2).sum(axis=0)))
