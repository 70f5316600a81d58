"""New data for the bootstrap's refits. Importing this loads numba."""

import numpy as np

from leadline.core.arrays import Floats
from leadline.core.streams import stream
from leadline.studies.assessment.sources.fit.surface import Surface


def resample(surface: Surface, best: Floats, seed: int, numbers: range) -> Floats:
    """[replicate, term] targets scattered about what the best point predicts.

    Index values get resampled standardised residuals, times their own sigma and √((n + 1)/n).
    Each prior and recruitment residual gets a normal draw with its own standard deviation: left
    alone, the penalties would pull every refit to the same place.
    """
    outputs = surface.evaluate(best, surface.misfit.residual, surface.misfit.weight)
    residual, weight = (output[0] for output in outputs)
    period_starts = surface.likelihood.period_starts
    values = int(period_starts[-1])
    pool = (residual * weight)[:values]
    for period in np.split(pool, period_starts[1:-1]) if values else ():
        # Scatter below a stated sigma is luck, or was absorbed by recruitment residuals.
        period /= np.clip(np.sqrt(np.mean(period**2)), 1e-12, 1)
    pool *= np.sqrt((values + 1) / max(values, 1))

    noise = np.zeros((len(numbers), len(residual)))
    for row, number in zip(noise, numbers, strict=True):
        # Scaling uniform draws keeps scenarios paired even when their data differ in length.
        draws = stream(seed, "bootstrap", number).random(values)
        row[:values] = pool[(draws * values).astype(np.int64)]
        if values < len(row):
            # Drawn backwards, so that adding a prior leaves each year's draw as it was.
            draws = stream(seed, "penalties", number).standard_normal(len(row) - values)
            row[values:] = draws[::-1]
    return np.asarray(surface.targets - residual + noise / weight)
