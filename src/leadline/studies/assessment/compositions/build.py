"""From the tables of a scenario's `[compositions]` to its sets of samples."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from leadline.core.arrays import Floats, Ints
from leadline.core.errors import suggestion
from leadline.core.formatting import counted, exact, year_runs
from leadline.studies.assessment.compositions import sorting
from leadline.studies.assessment.compositions.reading import SIZE, CompositionTable, Counts, Listed
from leadline.studies.assessment.compositions.samples import (
    Compositions,
    Sample,
    SampleSet,
    floored,
)
from leadline.studies.assessment.compositions.slips import odd_samples
from leadline.studies.assessment.fishery import Fishery
from leadline.studies.assessment.index_reading import survey_time
from leadline.studies.assessment.keys.compositions import KINDS, Kind, SetWeights
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.stock.build import lives_of
from leadline.studies.assessment.stock.length_bins import fine_edges
from leadline.tables import Tables
from leadline.tables.source import Series


@dataclass(frozen=True)
class _Read:
    table: CompositionTable
    fleet: str
    listed: Listed
    weight: float


def read_compositions(
    scenario: AssessmentScenario, tables: Tables, fishery: Fishery
) -> tuple[Compositions, Floats]:
    """And the edges of their bins of length, in the stock's unit."""
    if (settings := scenario.settings.compositions) is None:
        return Compositions(), np.empty(0)
    lives, fleets = lives_of(scenario, tables), list(scenario.settings.fleets)
    unused: list[str] = []
    found = [each for kind in KINDS for each in _read(scenario, tables, kind, unused)]
    _check_weights(scenario, found)
    notes = [
        f"The {r.table.kind} of fleet {r.fleet} have a weight of 0." for r in found if not r.weight
    ]
    found = [each for each in found if each.weight]
    edges = [sorting.edges_of(each.table, each.listed, lives) for each in found]
    of_length = [
        its for each, its in zip(found, edges, strict=True) if each.table.kind == "lengths"
    ]
    length_edges = np.unique(np.concatenate([np.empty(0), *of_length]))
    fine, sd = fine_edges(lives, length_edges), sorting.ageing_error(scenario, tables, lives)
    sets, warnings = [], list[str]()
    for each, its_edges in zip(found, edges, strict=True):
        kind = each.table.kind
        if kind == "lengths":
            sortings = sorting.by_length(lives, each.fleet, its_edges, fine)
        else:
            sortings = sorting.by_age(lives, its_edges, sd)
        last_bins = [sorting.last_bin(life, kind, its_edges) for life in lives]
        rows = _of_the_data(each, fishery, unused)
        warnings += odd_samples(each.table, each.fleet, lives)
        samples = tuple(_samples(each.table, rows, int(fishery.years[0]), last_bins))
        time, fleet = survey_time(scenario, each.fleet), fleets.index(each.fleet)
        sets.append(
            SampleSet(fleet, kind, time, its_edges, sortings, samples, each.weight, each.fleet)
        )
        if samples:
            notes.append(_note(sets[-1], each.listed, fishery, min(last_bins)))
    compositions = Compositions(
        tuple(sets), settings.francis_weights, tuple(notes), tuple(warnings), tuple(unused)
    )
    return compositions, length_edges


def _removed(scenario: AssessmentScenario) -> list[str]:
    """The study's fleets that this scenario does without. Their samples go with them."""
    gone = (key.partition(".") for key, value in scenario.changes.items() if value is False)
    return [name for table, _, name in gone if table == "fleets" and "." not in name]


def _read(
    scenario: AssessmentScenario, tables: Tables, kind: Kind, warnings: list[str]
) -> Iterator[_Read]:
    settings, fleets = scenario.settings.compositions, list(scenario.settings.fleets)
    assert settings is not None
    if (source := getattr(settings, kind)) is None:
        return
    series = Series(file=source) if isinstance(source, str) else source
    place = series.within(scenario.settings.data.place)
    table = CompositionTable(tables, place, kind, fleets + _removed(scenario))
    if not (listed := table.by_fleet):
        warnings.append(f"{table.table.file} has no {kind} from the years of the data.")
    for fleet in filter(listed.__contains__, fleets):
        weight = getattr(settings.weights.get(fleet, SetWeights()), kind)
        yield _Read(table, fleet, listed[fleet], float(weight))


def _check_weights(scenario: AssessmentScenario, found: list[_Read]) -> None:
    settings, fleets = scenario.settings.compositions, scenario.settings.fleets
    assert settings is not None
    sampled, data = {(each.fleet, each.table.kind) for each in found}, scenario.settings.data
    is_whole = data.first_year is None and data.last_year is None
    for fleet, weights in settings.weights.items():
        key = f"compositions.weights.{fleet}"
        if fleet in _removed(scenario):
            continue
        if fleet not in fleets:
            raise scenario.error(key, f"there is no such fleet. {suggestion(fleet, fleets)}")
        for kind in sorted(weights.model_fields_set):
            if is_whole and getattr(settings, kind) and (fleet, kind) not in sampled:
                raise scenario.error(f"{key}.{kind}", f"the table has no {kind} of this fleet")


def _of_the_data(read: _Read, fishery: Fishery, warnings: list[str]) -> list[Counts]:
    """A year whose catch is still blank waits for it, as an index does."""
    first, last = fishery.years[[0, -1]].tolist()
    table, waiting = read.table, set()
    for counts in read.listed.rows:
        if last < (year := counts.label.year) <= last + len(fishery.pending):
            waiting.add(year)
        elif not first <= year <= last:
            key = f"data.first_year = {first}" if year < first else f"data.last_year = {last}"
            cause = (
                f"the catches run from {first} to {last}, so the model has no {year}. Add that "
                f"year's catch, or write {key} to leave such samples out."
            )
            raise table.table.error(counts.row, table.year_column, cause)
    if waiting:
        warnings.append(
            f"There is no catch yet for {year_runs(sorted(waiting))}, so the {table.kind} that "
            f"fleet {read.fleet} has for then are not used."
        )
    return [counts for counts in read.listed.rows if counts.label.year <= last]


def _samples(
    table: CompositionTable, rows: list[Counts], first_year: int, last_bins: list[int]
) -> Iterator[Sample]:
    """The females and males of a year are one sample, and its unsexed fish another."""
    together = defaultdict(list)
    for counts in sorted(rows, key=lambda counts: counts.label):
        together[counts.label.year, counts.label.sex == "both"].append(counts)
    for (year, _), parts in together.items():
        if parts[0].size != parts[-1].size:
            cause = (
                "the rows of females and of males are one sample, so give both its whole size, "
                f"not {exact(parts[0].size)} and {exact(parts[-1].size)}"
            )
            raise table.table.error(parts[-1].row, SIZE, cause)
        if not sum(np.nansum(counts.values) for counts in parts):
            cause = "this sample has no fish in any bin. Write its counts, or remove it."
            raise table.table.error(parts[0].row, SIZE, cause)
        if len(last_bins) == 1 and parts[0].label.sex != "both":
            parts = [_added(parts)]
        yield _sample(parts, year - first_year, last_bins)


def _filled(counts: Counts) -> Ints:
    return np.flatnonzero(~np.isnan(counts.values))[[0, -1]]


def _added(parts: list[Counts]) -> Counts:
    """For a stock of one sex. A tail is pooled as far as either sex's is."""
    first, last = np.transpose([_filled(counts) for counts in parts])
    every = np.arange(len(parts[0].values))
    bins = np.clip(every, min(first.max(), last.min()), last.min())
    values = np.bincount(bins, np.nansum([counts.values for counts in parts], axis=0), len(every))
    label = parts[0].label._replace(sex="both")
    return replace(parts[0], label=label, values=np.where(bins == every, values, np.nan))


def _sample(parts: list[Counts], year: int, last_bins: list[int]) -> Sample:
    cell_of = np.full((len(last_bins), len(parts[0].values)), -1, np.int64)
    bins: list[int] = []
    sexes: list[str] = []
    fish = []
    for counts in parts:
        sex = counts.label.sex
        groups = {"female": [0], "male": [1], "both": list(range(len(last_bins)))}[sex]
        first, last = np.minimum(_filled(counts), min(last_bins[group] for group in groups))
        cells = np.clip(np.arange(len(counts.values)), first, last) - first
        cell_of[groups] = len(bins) + cells
        fish.append(np.bincount(cells, np.nan_to_num(counts.values)))
        bins += range(first, last + 1)
        sexes += [sex] * len(fish[-1])
    shares = np.concatenate(fish) / np.concatenate(fish).sum()
    return Sample(year, parts[0].size, cell_of, np.array(bins), floored(shares), tuple(sexes))


def _note(read: SampleSet, listed: Listed, fishery: Fishery, last_bin: int) -> str:
    samples, labels = read.samples, fishery.year_labels
    sizes = sorted({sample.size for sample in samples})
    parts = [
        f"{counted(len(samples), 'sample')} from {labels[samples[0].year]} to "
        f"{labels[samples[-1].year]}",
        f"each worth {' to '.join(map(exact, dict.fromkeys((sizes[0], sizes[-1]))))} fish",
        f"{len(read.edges)} bins from {exact(read.edges[0])} to {exact(read.edges[-1])}",
    ]
    if read.weight != 1:
        parts.append(f"a stated weight of {exact(read.weight)}")
    if pooled := sum(bool(np.isnan(counts.values).any()) for counts in listed.rows):
        parts.append(f"blank tails are pooled in {counted(pooled, 'row')}")
    if listed.absent:
        parts.append(f"a count of 0 is taken for {counted(listed.absent, 'bin')} with no row")
    if last_bin < len(read.edges) - 1:
        parts.append(f"bins from {exact(read.edges[last_bin])} on are pooled in the plus group")
    if alone := sum(set(sample.sexes) in ({"female"}, {"male"}) for sample in samples):
        parts.append(f"the other sex is left out of {counted(alone, 'sample')} of one sex")
    return f"{read.kind.capitalize()} of fleet {read.fleet_name}: {'; '.join(parts)}."
