"""What a flexible model has beyond a plain one. Importing this loads numba."""

from typing import Any

import numpy as np

from leadline.core.arrays import Floats, Ints, aligned_zeros, fresh_floats
from leadline.kernels.model import DOME, GILLNET, LOGISTIC, Flexible, Model
from leadline.kernels.records import WIDTH
from leadline.studies.assessment.compositions.samples import SMALLEST_SHARE
from leadline.studies.assessment.sources.fit.curves import Curve
from leadline.studies.assessment.sources.fit.problem import Problem

PARTS = ("selectivity", "catch_weight_t", "natural_mortality", "spawning_share", "biomass_share")
"""The arrays of a model that its traits begin with. A one for each class comes next."""
_FORMS = {"logistic": LOGISTIC, "dome": DOME, "gillnet": GILLNET}
_NEGLIGIBLE = 1e-14
"""A band leaves out the weights at its ends that are under this share of its greatest."""


def parts_of(traits: Floats, model: Model) -> dict[str, Floats]:
    """Views of an array that is laid out as the traits are."""
    shapes = [(model.fleets, model.classes)] * 2 + [(model.classes,)] * 3
    arrays = np.split(traits, np.cumsum([np.prod(shape) for shape in shapes]))
    return {n: a.reshape(*shape, WIDTH) for n, a, shape in zip(PARTS, arrays, shapes, strict=False)}


def made_flexible(plain: Model, problem: Problem) -> Flexible:
    traits = _Traits(plain)
    for c, row in enumerate(problem.traits.mortality_rows):
        traits.copy(row, traits.first["natural_mortality"] + c)
    # Curves lie together, so that each ends where the next starts.
    curves = sorted(problem.traits.curves, key=lambda curve: curve.form == "list")
    starts = [traits.add(curve) for curve in curves]
    drawn = [(c, start) for c, start in zip(curves, starts, strict=True) if c.form != "list"]
    end = [*starts, len(traits.values)][len(drawn)]
    first_trait = {(curve.fleet, curve.group): start for curve, start in drawn}
    averages, observations = len(traits.bands), _observations(problem, traits, first_trait)

    values = aligned_zeros((len(traits.values), WIDTH), np.float64)
    values += np.array(traits.values)[:, None]
    parts, fleet = parts_of(values, plain), problem.initial_fleet
    ones = values[traits.ones : traits.ones + plain.classes]
    parts["initial_selectivity"] = ones if fleet is None else parts["selectivity"][fleet]
    has_catch = np.pad(problem.fishery.catch_t > 0, ((0, 0), (0, 1))).T
    trait, first, weights = zip(*traits.bands, strict=True) if traits.bands else ((), (), ())
    given: dict[str, Any] = plain.as_dict() | parts | observations
    return Flexible(
        **given,
        traits=values,
        trait_count=len(values),
        unfished=aligned_zeros((plain.classes, WIDTH), np.float64),
        copies=len(traits.copies),
        copied_row=_ints([row for row, _ in traits.copies]),
        copied_trait=_ints([trait for _, trait in traits.copies]),
        curves=len(drawn),
        curve_form=_ints([_FORMS[curve.form] for curve, _ in drawn]),
        curve_starts=_ints([*first_trait.values(), end]),
        place=fresh_floats(traits.places),
        ordered=_ints([first_trait[c.fleet, c.group] for c in problem.traits.logistics]),
        averages=averages,
        band_trait=_ints(trait),
        band_first=_ints(first),
        band_starts=_starts(map(len, weights)),
        band_weights=np.concatenate([np.empty(0), *weights]),
        fishers=_ints(has_catch.sum(axis=1)),
        fisher=_ints(np.argsort(~has_catch, axis=1, kind="stable")),
        smallest_share=SMALLEST_SHARE,
    )


class _Traits:
    """The traits so far, with the copies and bands that fill them in."""

    def __init__(self, plain: Model) -> None:
        self.model, self.first = plain, dict[str, int]()
        self.values: list[float] = []
        for name in PARTS:
            self.first[name] = len(self.values)
            self.values += getattr(plain, name).ravel().tolist()
        self.ones = len(self.values)
        self.values += [1.0] * plain.classes
        self.places = [0.0] * len(self.values)
        self.copies: list[tuple[int, int]] = []
        self.bands: list[tuple[int, int, Floats]] = []

    def of_fleet(self, name: str, fleet: int) -> int:
        return self.first[name] + fleet * self.model.classes

    def copy(self, row: int, trait: int) -> None:
        if row >= 0:
            self.copies.append((row, trait))

    def band(self, trait: int, first: int, weights: Floats) -> None:
        counted = np.flatnonzero(weights > _NEGLIGIBLE * weights.max())
        start, stop = (counted[0], counted[-1] + 1) if len(counted) else (0, 0)
        self.bands.append((trait, first + start, weights[start:stop]))

    def add(self, curve: Curve) -> int:
        """Gives its first trait. The numbers of a list are its values."""
        start = points = len(self.values)
        for number, row in enumerate(curve.rows.tolist()):
            self.copy(row, start + number)
        self.values += curve.numbers.tolist()
        self.places += [0.0] * len(curve.numbers)
        if curve.form != "list":
            points = len(self.values)
            self.values += [0.0] * len(curve.places)
            self.places += curve.places.tolist()
        averaged = {"selectivity": curve.share, "catch_weight_t": curve.catch_weight_kg / 1000}
        for name, by_age in averaged.items():
            youngest = self.of_fleet(name, curve.fleet) + self.model.edges[curve.group]
            for age, weights in enumerate(by_age):
                self.band(youngest + age, points, weights)
        return start


def _observations(
    problem: Problem, traits: _Traits, first_trait: dict[tuple[int, int], int]
) -> dict[str, Any]:
    """The fields for the indices and the compositions, whose bands it adds."""
    model, sets, surveys = traits.model, problem.compositions.sets, problem.indices.surveys
    set_bands, set_traits = [len(traits.bands)], np.full((len(sets), model.classes), traits.ones)
    for each, by_class in zip(sets, set_traits, strict=True):
        for group, sorting in enumerate(each.sortings):
            classes = np.arange(model.edges[group], model.edges[group + 1])
            if sorting.selected_by == "age":
                by_class[classes] = traits.of_fleet("selectivity", each.fleet) + classes
            for point, weights in enumerate(sorting.share.T):
                by_point = sorting.selected_by == "point"
                trait = first_trait[each.fleet, group] + 3 + point if by_point else traits.ones
                traits.band(trait, classes[0], weights)
        set_bands.append(len(traits.bands))

    samples = list(problem.compositions.samples())
    cell_starts, routes = _starts(len(sample.bins) for _, sample in samples), []
    for (each, sample), first in zip(samples, cell_starts, strict=False):
        pairs = zip(sample.cell_of, each.sortings, strict=True)
        cells = np.concatenate([of_bin[sorting.bins] for of_bin, sorting in pairs])
        routes.append(np.where(cells < 0, -1, first + cells))
    when = _ints([each.fleet * model.years + sample.year for each, sample in samples])
    counts = np.bincount(when, minlength=model.fleets * model.years)
    observed, time = counts.reshape(model.fleets, -1) > 0, np.full(model.fleets, -1.0)
    for survey, values in zip(surveys, problem.indices.observed, strict=True):
        observed[survey.fleet] |= ~np.isnan(values)
    for fleet, its in [(s.fleet, s.time) for s in surveys] + [(s.fleet, s.time) for s in sets]:
        time[fleet] = -1 if its is None else its
    followed = ["selectivity" if survey.counts_fish else "catch_weight_t" for survey in surveys]
    return {
        "observed": observed,
        "survey_time": time,
        "indices": len(surveys),
        "index_fleet": problem.indices.fleet,
        "index_trait": _ints([*map(traits.of_fleet, followed, problem.indices.fleet)]),
        "sample_starts": _starts(counts),
        "sample_order": _ints(np.argsort(when, kind="stable")),
        "sample_set": _ints([number for number, each in enumerate(sets) for _ in each.samples]),
        "cell_starts": cell_starts,
        "route_starts": _starts(map(len, routes)),
        "routes": _ints(np.concatenate([np.empty(0), *routes])),
        "set_bands": _ints(set_bands),
        "set_traits": _ints(set_traits),
    }


def _ints(values: Any) -> Ints:
    return np.array(values, np.int64, order="C")


def _starts(lengths: Any) -> Ints:
    return np.cumsum([0, *lengths], dtype=np.int64)
