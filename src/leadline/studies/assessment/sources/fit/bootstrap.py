"""New data for the bootstrap's refits. Importing this loads numba."""

import numpy as np

from leadline.core.arrays import Floats
from leadline.core.streams import stream
from leadline.studies.assessment.sources.fit.parameters import CORE
from leadline.studies.assessment.sources.fit.surface import Surface

FEW_DEGREES = 15
"""With fewer degrees of freedom in the indices, plain resampling covers under 90%."""
_USELESS_SIGMA = 3.0
"""An index this noisy says nothing, and a noisier one could overflow."""


def resample(
    surface: Surface, best: Floats, seed: int, numbers: range, *, widened: bool | None = None
) -> Floats:
    """[replicate, term] targets scattered about what the best point predicts.

    Each prior and recruitment residual gets a normal draw with its own standard deviation: left
    alone, the penalties would pull every refit to the same place. Compositions are multinomial. By
    default, only the residuals of short indices are `widened` for the estimates made.
    """
    outputs = surface.evaluate(best, surface.misfit.residual, surface.misfit.weight)
    residual, weight = (output[0] for output in outputs)
    values = int(surface.likelihood.period_starts[-1])
    noise, first_cell = np.zeros((len(numbers), len(residual))), surface.likelihood.first_cell
    if widened is None:
        catchabilities = np.sum(~surface.likelihood.is_absolute)
        widened = bool(values - catchabilities - _parameters(surface) < FEW_DEGREES)
    if values:
        draw = _widened_noise if widened else _plain_noise
        noise[:, :values] = draw(surface, residual[:values], weight[:values], seed, numbers)
    if penalties := first_cell - values:
        for row, number in zip(noise, numbers, strict=True):
            # Drawn backwards, so that adding a prior leaves each year's draw as it was.
            draws = stream(seed, "penalties", number).standard_normal(penalties)
            row[values:first_cell] = draws[::-1]
    targets = np.asarray(surface.targets - residual + noise / weight)
    if samples := surface.problem.compositions:
        fitted = surface.fitted_composition(best)[0]
        for row, number in zip(targets, numbers, strict=True):
            row[first_cell:] = samples.redrawn(fitted, stream(seed, "compositions", number))
    return targets


def _parameters(surface: Surface) -> int:
    """Those that the indices must pay for. Compositions settle the further ones."""
    problem = surface.problem
    return sum(p.estimated for p in problem.parameters[: CORE if problem.compositions else None])


def _picks(pool: Floats, seed: int, numbers: range) -> Floats:
    # Scaling uniform draws keeps scenarios paired even when their data differ in length.
    draws = np.array([stream(seed, "bootstrap", number).random(len(pool)) for number in numbers])
    return np.asarray(pool[(draws * len(pool)).astype(np.int64)])


def _plain_noise(
    surface: Surface, residual: Floats, weight: Floats, seed: int, numbers: range
) -> Floats:
    """As in the whiskery shark's published assessment. Too narrow for a short index."""
    pool = residual * weight
    for period in np.split(pool, surface.likelihood.period_starts[1:-1]):
        period /= np.clip(np.sqrt(np.mean(period**2)), 1e-12, 1)
    return _picks(pool * np.sqrt((len(pool) + 1) / len(pool)), seed, numbers)


def _widened_noise(
    surface: Surface, residual: Floats, weight: Floats, seed: int, numbers: range
) -> Floats:
    """[replicate, value] in units of each value's sigma.

    For a linear model with normal errors, the refits' percentiles are close to a t interval.
    """
    from scipy.special import chdtri, ndtri  # slow to import

    starts = surface.likelihood.period_starts
    firsts, counts = starts[:-1], np.diff(starts)
    values, period = len(residual), np.repeat(np.arange(len(counts)), counts)
    # A period pays for its catchability, and for its share of the parameters.
    spent = ~surface.likelihood.is_absolute + _parameters(surface) * counts / values
    freedom = np.maximum(counts - spent, 1)
    standardised = residual * weight
    squares = np.add.reduceat(standardised**2, firsts)

    more = np.array([stream(seed, "bootstrap spread", n).random((values, 2)) for n in numbers])
    more = np.maximum(more, 1e-300)

    # Residuals lack the part of the errors that the fit absorbed. A normal draw stands in for it.
    pool = standardised / np.sqrt(np.maximum(squares / counts, 1e-24))[period]
    pool = np.sort(pool - pool.mean())  # so that a draw picks a like residual in every scenario
    seen = freedom.sum() / values if pool.std() > 1e-6 else 0.0
    pool /= max(pool.std(), 1e-6)
    errors = np.sqrt(seen) * _picks(pool, seed, numbers)
    errors += np.sqrt(1 - seen) * ndtri(more[..., 0])

    # Scatter below a stated sigma is luck, or was absorbed by recruitment residuals.
    stated = np.sqrt(np.maximum(squares / freedom, 1))
    estimated = np.sqrt(squares / chdtri(freedom, more[:, : len(counts), 1]))
    estimated = np.minimum(estimated, np.maximum(_USELESS_SIGMA * weight[firsts], stated))
    return np.asarray(
        errors * np.where(surface.likelihood.estimates_sigma, estimated, stated)[:, period]
    )
