"""What the fitting kernels know of a stock and its data, and the history that they write.

They are compiled twice. A plain `Model` has one biology, and gets none of the code that a
`Flexible` one needs for estimated curves and mortality, continuous fishing, indices of numbers and
compositions.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Concatenate, ParamSpec

from leadline.core.arrays import Flags, Floats, Ints
from leadline.kernels.records import Record, Vectors, only_for
from leadline.kernels.year import Year

Rest = ParamSpec("Rest")

INVERSE_R0, PRODUCTIVITY, INITIAL_F, FURTHER = range(4)
"""The rows of a *point*. Any further parameters follow, and then each cohort's *innovation*: the
part of its log recruitment that does not carry over from the cohort before."""

LOGISTIC, DOME, GILLNET = range(3)


@dataclass(frozen=True)
class Model(Year):
    """The year, in the units of a history, and what was caught in each."""

    years: int
    parameters: int
    """How many rows of a point come before the innovations."""
    walls: int
    """Limits on a point: each year's harvest rate, then the order of each estimated logistic."""
    new_mortality: Flags
    """Whether a compensating class's natural mortality can differ from the last such class's."""
    varying_mortality: Flags
    """Whether it compensates or is estimated."""
    weight_t: Floats
    mature_weight_t: Floats
    spawning_share: Floats
    """One fish's spawning output, over the unfished stock's per recruit."""
    biomass_share: Floats
    """Its `older_weight_kg`, likewise."""
    catch_weight_t: Floats
    """[fleet, class]"""
    catch_t: Floats
    """[fleet, year]"""
    needed: Flags
    """[fleet, year + 1] where a catch or an index needs the exploitable biomass."""
    fished_at_start: bool
    initial_selectivity: Floats
    """How much of the harvest before the data falls on each class."""
    cohorts: int
    """How many have an innovation in the point; 0 if recruitment is steady."""
    earlier: int
    """How many of those were born before the first year."""
    autocorrelation: float
    bias: float
    """Taken from every log multiplier, to make their mean 1."""


@dataclass(frozen=True)
class Flexible(Model):
    """Its *traits* are all that follows from the further parameters, each a row of one array.

    A *band* is a weighted sum over a run of rows. Bands first average curves over each class's
    lengths, and then spread the classes over the bins of each set of compositions.
    """

    traits: Vectors
    trait_count: int
    natural_mortality: Vectors
    """This and the next five are parts of `traits`."""
    spawning_share: Vectors
    biomass_share: Vectors
    selectivity: Vectors
    catch_weight_t: Vectors
    initial_selectivity: Vectors
    unfished: Vectors
    """[class] numbers for each recruit."""

    copies: int
    copied_row: Ints
    """[copy] a row of the point, and the trait that it is."""
    copied_trait: Ints
    curves: int
    curve_form: Ints
    curve_starts: Ints
    """[curve + 1] its first trait. Three numbers come first, and then its values."""
    place: Floats
    """[trait] the age or length at which a curve has that value."""
    ordered: Ints
    """[wall − years] the first trait of each logistic."""
    averages: int
    """How many bands give a trait."""
    band_trait: Ints
    """[band] the trait that it gives, or else that multiplies it."""
    band_first: Ints
    """[band] the first trait, or else class, in its run."""
    band_starts: Ints
    """[band + 1] its first weight."""
    band_weights: Floats

    fishers: Ints
    """[year + 1] how many fleets have a catch."""
    fisher: Ints
    """[year + 1, fleet] which they are."""

    observed: Flags
    """[fleet, year] where it has an index value or a sample."""
    survey_time: Floats
    """[fleet] the share of the year that has passed by then; negative for when it fishes."""
    indices: int
    index_fleet: Ints
    index_trait: Ints
    """[index] the first of the traits that say what a fish of each class adds to it."""
    sample_starts: Ints
    """[fleet × year + 1] into `sample_order`."""
    sample_order: Ints
    sample_set: Ints
    cell_starts: Ints
    """[sample + 1] its first *cell*: a bin of one sex or of both, with any pooled in it."""
    route_starts: Ints
    """[sample] into `routes`."""
    routes: Ints
    """For each band of a sample's set, the cell that it adds to; negative for none."""
    set_bands: Ints
    """[set + 1] its first band."""
    set_traits: Ints
    """[set, class] the trait that multiplies each class."""
    smallest_share: float
    """Added to every cell."""


def flexible(
    step: Callable[Concatenate[Flexible, Rest], None],
) -> Callable[Concatenate[Model, Rest], None]:
    """Compile a step that does nothing for a plain model."""
    return only_for(Flexible, step)


@dataclass(frozen=True)
class History(Record):
    """What `simulate` reads and writes."""

    point: Vectors
    multiplier: Vectors
    """[earlier + year + 1] of each cohort's recruitment. Set to 1 beforehand."""
    numbers: Vectors
    """[class] at the end."""
    survival: Vectors
    """[class] from natural mortality. Set beforehand, for the forms that never change it."""
    survival_to_catch: Vectors
    """[class] likewise. Under continuous fishing, the share alive on average."""
    mortality: Vectors
    """[class] natural, in the year. Set beforehand likewise."""
    fished: Vectors
    """[class] the share caught in the year."""
    exploitable_t: Vectors
    """[fleet, year + 1], and then what each index of a flexible model follows."""
    fleet_rate: Vectors
    """[fleet, year] catch over exploitable biomass."""
    harvest_rate: Vectors
    """[year]"""
    parents: Vectors
    """[year, 2] the spawning output and depletion that gave the next year's recruits."""
    depletion: Vectors
    """[year + 1] of ages 1 and up."""
    trail: Vectors
    """[year + 1, class] the numbers, if `trailed`."""
    spawning_depletion: Vectors
    """[year + 1] This and the next three are kept only when `detailed`."""
    recruits: Vectors
    total_biomass_t: Vectors
    mature_biomass_t: Vectors
    order: Vectors
    """[wall − years] each logistic's (1 + x50) / (1 + x95). From here on, for a flexible model."""
    effort: Vectors
    """[fisher] F, as far as the greatest harvest rate allows."""
    total_mortality: Vectors
    """[class] Z."""
    escape: Vectors
    """[class] exp(−F)."""
    thinning: Vectors
    """[class] the slope of `survival_to_catch` by Z."""
    system: Vectors
    """[fisher, fisher] of Newton's method for the efforts."""
    wanted: Vectors
    """[fisher] its catch over its biomass."""
    step: Vectors
    met: Vectors
    """[class] the fish that a fleet meets."""
    selected: Vectors
    composition: Vectors
    """[cell] its predicted share of its sample."""
    sample_total: Vectors
    """[sample] what its cells came to before they were made shares."""
    detailed: bool
    trailed: bool
    keeps_rates: bool
    """Whether `fleet_rate` is given, and the recorded catches only say who fished when."""
