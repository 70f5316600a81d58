"""All that one scenario's refits say about its programme."""

from dataclasses import dataclass

import numpy as np

from leadline.core.arrays import Flags, Floats
from leadline.studies.tagging.curves import LEAST_SIZES, PowerCurve, fit_power_curve
from leadline.studies.tagging.keys import TaggingScenario, Target
from leadline.studies.tagging.precision import MEASURES, SUMMARIES, Precision, measure_precision
from leadline.studies.tagging.programme import LEAST_RATE, Programme
from leadline.studies.tagging.simulation import Refits
from leadline.studies.tagging.targets import Need, releases_needed


@dataclass(frozen=True)
class Curves:
    fitted_to: Flags
    """[size]"""
    curve: PowerCurve
    """[sample, measure, summary]"""


@dataclass(frozen=True)
class Evaluation:
    scenario: TaggingScenario
    programme: Programme
    refits: Refits
    precision: Precision
    curves: Curves | None
    """From `curves.from_releases` up; None without enough usable sizes."""
    curves_of_all_sizes: Curves | None
    """Where those are more."""

    def at_lower_bound(self) -> Flags:
        """[size, experiment, route] among converged fits."""
        return (self.refits.rates <= LEAST_RATE) & self.refits.converged[..., None]

    def at_upper_bound(self) -> Flags:
        """[size, experiment, route] among converged fits."""
        bounds = self.programme.max_rate[self.programme.routes[0]]
        return (self.refits.rates >= bounds) & self.refits.converged[..., None]

    def samples_of(self, target: Target) -> Floats:
        """[sample, size] the summary that a target limits."""
        return self.precision.samples_of(target.measure, target.summary)

    def curve_of(self, target: Target) -> PowerCurve:
        """[sample]"""
        assert self.curves
        return self.curves.curve[:, MEASURES.index(target.measure), SUMMARIES.index(target.summary)]

    def need(self, target: Target) -> Need:
        if self.curves is None:
            return Need("no_curve")
        sizes = self.refits.level[self.curves.fitted_to]
        limit = self.scenario.settings.most_releases
        return releases_needed(self.curve_of(target), sizes, target.at_most, limit)


def evaluate(scenario: TaggingScenario, programme: Programme, refits: Refits) -> Evaluation:
    precision = measure_precision(programme, refits, scenario.settings.seed)

    def curves_over(sizes: Flags) -> Curves | None:
        if sizes.sum() < LEAST_SIZES:
            return None
        return Curves(sizes, fit_power_curve(refits.level[sizes], precision.summaries[..., sizes]))

    chosen = precision.usable & (refits.level >= scenario.settings.curves.from_releases)
    of_all = None if np.array_equal(chosen, precision.usable) else curves_over(precision.usable)
    return Evaluation(scenario, programme, refits, precision, curves_over(chosen), of_all)
