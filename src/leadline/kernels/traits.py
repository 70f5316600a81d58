"""From a point's further parameters to selectivity, catch weights and natural mortality by class.

The curves are those of `biology/`, in vectors.
"""

from math import log as ln

from leadline.kernels.compiling import inlined
from leadline.kernels.lanes import Lanes, Rows, full_like, maximum, minimum, sqrt
from leadline.kernels.lanes_math import exp, log
from leadline.kernels.model import DOME, LOGISTIC, Flexible, History, flexible
from leadline.kernels.year import per_recruit

_LN19 = ln(19)
_STEEPEST = 200.0
"""The greatest power of e in a curve, so that products of its tails are never denormal."""


@flexible
def derive_traits(model: Flexible, history: History) -> None:
    traits = model.traits
    for copy in range(model.copies):
        traits[model.copied_trait[copy]] = history.point[model.copied_row[copy]]
    for curve in range(model.curves):
        _draw(model, curve)
    for curve in range(model.walls - model.years):
        first = model.ordered[curve]
        history.order[curve] = (1.0 + traits[first]) / (1.0 + traits[first + 1])
    for number in range(model.averages):
        traits[model.band_trait[number]] = band(model, number, traits)
    _live_unfished(model, history)


@inlined
def band(model: Flexible, number: int, values: Rows) -> Lanes:
    first, total = model.band_starts[number], full_like(values[0], 0.0)
    shift = model.band_first[number] - first
    for k in range(first, model.band_starts[number + 1]):
        total += values[k + shift] * model.band_weights[k]
    return total


@inlined
def _draw(model: Flexible, curve: int) -> None:
    traits, first, form = model.traits, model.curve_starts[curve], model.curve_form[curve]
    a, b, c = traits[first], traits[first + 1], traits[first + 2]
    for row in range(first + 3, model.curve_starts[curve + 1]):
        if form == LOGISTIC:
            traits[row] = c * _logistic((model.place[row] - a) / maximum(b - a, 1e-9))
        elif form == DOME:
            traits[row] = _dome((model.place[row] - a) / b, c / (4.0 - 3.0 * c))
        else:
            traits[row] = _gillnet(model.place[row], a * b, c)


@inlined
def _logistic(widths: Lanes) -> Lanes:
    """1/2 at 0, and 0.95 at 1."""
    return 1.0 / (1.0 + exp(minimum(-_LN19 * widths, _STEEPEST)))


@inlined
def _dome(widths: Lanes, p: Lanes) -> Lanes:
    rising = _logistic(widths - log((1.0 - p) / (1.0 + 3.0 * p)) * (1 / _LN19))
    return 4.0 * rising * (p + (1.0 - p) * _logistic(-widths)) / (1.0 + 3.0 * p)


@inlined
def _gillnet(length_mm: float, peak: Lanes, variance: Lanes) -> Lanes:
    beta = 2.0 * variance / (sqrt(peak * peak + 4.0 * variance) + peak)
    ratio = maximum(length_mm / peak, 1e-300)
    return exp(maximum(peak / beta * (log(ratio) + 1.0 - ratio), -_STEEPEST))


@inlined
def _live_unfished(model: Flexible, history: History) -> None:
    for c in range(model.classes):
        history.mortality[c] = mortality = model.natural_mortality[c]
        history.survival[c] = exp(-mortality)
        history.survival_to_catch[c] = exp(mortality * -model.before_catch)
    whole = full_like(history.survival[0], 1.0)
    output, older_kg = per_recruit(
        model, history.survival, whole, model.unfished, model.spawning_output, model.older_weight_kg
    )
    per_output, per_kg = 1.0 / output, 1.0 / older_kg
    for c in range(model.classes):
        model.spawning_share[c] = per_output * model.spawning_output[c]
        model.biomass_share[c] = per_kg * model.older_weight_kg[c]
