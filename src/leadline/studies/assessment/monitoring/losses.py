"""Years and index values that the last entry had, and the new data lack."""

from collections.abc import Iterator, Mapping

import numpy as np

from leadline.results.finished import Results
from leadline.studies.assessment.case import Case
from leadline.studies.monitor import Loss


def lost_years(cases: Mapping[str, Case], previous: Results) -> Iterator[Loss]:
    labels = previous.tables["years"].set_index("year")["label"]
    history = previous.tables["history"]
    fished = history[history["quantity"] == "harvest_rate"].groupby("scenario", observed=True)
    spans = {name: range(years.min(), years.max() + 1) for name, years in fished["year"]}
    # A scenario that is new, or renamed, answers for the years that all the earlier ones had.
    shared = range(max(s.start for s in spans.values()), min(s.stop for s in spans.values()))
    known = [case for name, case in cases.items() if name in spans]
    for case in known or list(cases.values())[:1]:
        had, fishery = spans.get(case.scenario.name, shared), case.fishery
        if had and (fishery.years[0] > had[0] or fishery.years[-1] < had[-1]):
            cause = (
                f"the data run from {fishery.year_labels[0]} to {fishery.year_labels[-1]}, but the "
                f"last entry's ran from {labels[had[0]]} to {labels[had[-1]]}. The file may be "
                "half written, or an old copy."
            )
            yield case.scenario.settings.data.file, "", cause


def lost_index_values(case: Case, earlier: Case) -> Iterator[Loss]:
    settings = case.scenario.settings
    _, here, there = np.intersect1d(case.fishery.years, earlier.fishery.years, return_indices=True)
    now, before = case.source.indices, earlier.source.indices
    for row, (name, index) in enumerate(settings.indices.items()):
        was = earlier.scenario.settings.indices.get(name)
        if was and (was.column, was.effort) == (index.column, index.effort):
            had = ~np.isnan(before.observed[before.names.index(name), there])
            if len(lost := here[had & np.isnan(now.observed[row, here])]):
                more = f" and {len(lost) - 1} more" if len(lost) > 1 else ""
                cause = (
                    f"index '{name}' has no value in {case.fishery.year_labels[lost[0]]}{more}, "
                    "where the last entry had one. The file may be half written."
                )
                yield settings.data.file, f"column '{index.column or index.effort}'", cause
