"""How a stock's ages fall into the bins of a set of samples, and whether those bins suit it."""

import numpy as np

from leadline.biology.growth import normal_shares
from leadline.core.arrays import Floats
from leadline.core.formatting import exact
from leadline.scenarios.schema.shapes import MAX_AGE
from leadline.studies.assessment.compositions.reading import CompositionTable, Listed
from leadline.studies.assessment.compositions.samples import Sorting
from leadline.studies.assessment.compositions.slips import refuse_tenfold, unit_of_bins
from leadline.studies.assessment.keys.compositions import GREATEST_AGEING_SD, Kind
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.stock.build import own_curve
from leadline.studies.assessment.stock.length_bins import caught_lengths, longest
from leadline.studies.assessment.stock.life_history import LifeHistory
from leadline.studies.assessment.stock.unknowns import bounded, is_of_length
from leadline.tables import Tables


def edges_of(table: CompositionTable, listed: Listed, lives: list[LifeHistory]) -> Floats:
    """The lower edges, in years or in the stock's unit of length."""
    scenario, edges = lives[0].ages.scenario, listed.edges
    if table.kind == "ages":
        if (broken := edges[edges != edges.round()]).size:
            raise table.error_at_bin(None, broken[0], "a bin of age starts at a whole number")
        if edges[1] > (oldest := min(life.ages.age[-1] for life in lives)):
            cause = f"the stock's plus group is {oldest:g}, so all its ages are in the first bin"
            raise table.error_at_bin(None, edges[1], cause)
        return edges
    stock = scenario.settings.stock
    if stock.length_spread is None or stock.length_unit is None:
        key = "length_unit" if stock.length_spread else "length_spread"
        example = '"cm"' if stock.length_spread else '{ distribution = "normal", cv = 0.1 }'
        raise scenario.error("compositions.lengths", f"these need stock.{key}, such as {example}")
    unit, scale = unit_of_bins(scenario)
    refuse_tenfold(table, listed, longest(lives) / scale, unit)
    if bins := stock.length_spread.bins:
        nearest = np.abs(edges[1:, None] * scale - bins.edges()[1:-1]).min(axis=1)
        if (astray := edges[1:][nearest > 1e-6 * bins.width]).size:
            cause = (
                f"the model's bins must nest within the data's, but none of them starts at "
                f"{exact(astray[0])} {unit}: stock.length_spread.bins run from {bins.lower:g} to "
                f"{bins.upper:g} by {bins.width:g}. Remove that key, and ones that nest are chosen."
            )
            raise table.error_at_bin(None, astray[0], cause)
    return np.asarray((edges * scale).round(9))


def last_bin(life: LifeHistory, kind: Kind, edges: Floats) -> int:
    """The model cannot tell the ages in its plus group apart, so their bins are pooled."""
    oldest = life.ages.age[-1] if kind == "ages" else np.inf
    return int(np.searchsorted(edges, oldest, side="right")) - 1


def by_length(
    lives: list[LifeHistory], fleet: str, edges: Floats, fine: Floats | None
) -> tuple[Sorting, ...]:
    sortings, key = [], f"fleets.{fleet}.selectivity"
    for life in lives:
        own_key, curve = own_curve(life, key, life.ages.scenario.settings.fleets[fleet].selectivity)
        lengths = caught_lengths(life, fine)
        bins, share = np.searchsorted(edges[1:], lengths.length, side="right"), lengths.share
        if bounded(curve) and is_of_length(curve):
            sortings.append(Sorting(share, bins, "point"))
            continue
        if not bounded(curve):
            share = share * life.ages.values_over(own_key, curve, lengths.length[None], at_most=1)
        summed = np.transpose([share[:, bins == each].sum(axis=1) for each in range(len(edges))])
        sortings.append(
            Sorting(summed, np.arange(len(edges)), "age" if bounded(curve) else "share")
        )
    return tuple(sortings)


def by_age(lives: list[LifeHistory], edges: Floats, sd: Floats) -> tuple[Sorting, ...]:
    """A reading is normal about the middle of the true age, and is cut at the bins' edges."""
    ages = np.arange(len(sd))
    share = normal_shares((edges[1:] - ages[:, None] - 0.5) / np.maximum(sd[:, None], 1e-9))
    return tuple(Sorting(share[: len(x.ages.age)], np.arange(len(edges)), "age") for x in lives)


def ageing_error(scenario: AssessmentScenario, tables: Tables, lives: list[LifeHistory]) -> Floats:
    """[age] the standard deviation of a reading. A table's first and last values go on."""
    assert scenario.settings.compositions is not None
    source = scenario.settings.compositions.ageing_error
    ages = np.arange(max(len(life.ages.age) for life in lives))
    if isinstance(source, float | int | list):
        values = np.atleast_1d(np.array(source, np.float64))
        return np.asarray(values[np.minimum(ages, len(values) - 1)])
    table = tables.read(source, ["age", "sd"])
    table.labels.add("age")
    age = table.numbers("age", at_least=0, at_most=MAX_AGE, suffix="+")
    sd, order = table.numbers("sd", at_least=0, at_most=GREATEST_AGEING_SD), np.argsort(age)
    if (repeated := order[1:][np.diff(age[order]) == 0]).size:
        raise table.error(int(repeated[0]), "age", f"age {age[repeated[0]]:g} is repeated")
    return np.asarray(np.interp(ages, age[order], sd[order]))
