"""Warnings on advice that would look surer than it is."""

from collections.abc import Iterator

from leadline.core.formatting import first_few
from leadline.core.identity import digest
from leadline.results.finished import ADVICE, Finding
from leadline.studies.assessment.case import Work

_FEWEST_REPLICATES = 40  # one in each 2.5% tail
_FEWEST_FUTURES = 100  # to tell a probability to one percent


def cautions(works: list[Work]) -> list[Finding]:
    named = [work for work in works if not work.case.scenario.design] or works
    on_risks = _on_risks([work for work in named if work.projections])
    on_all = _too_few_replicates([work for work in named if work.case.source.is_uncertain])
    found = [Finding("warning", "", text) for text in on_all]
    return found + [Finding("warning", "", text, (ADVICE,)) for text in on_risks]


def _on_risks(projected: list[Work]) -> Iterator[str]:
    if any(work.case.source.is_uncertain and not work.has_replicates for work in projected):
        yield (
            "The best fit alone is projected. These risks leave out how uncertain the fit itself "
            "is, so they look surer than they are. Use replicates before setting a catch."
        )
    certain = [work.case for work in projected if not work.case.source.is_uncertain]
    if any(case.scenario.settings.source for case in certain):
        yield (
            "The source gives one stock alone, which is taken as known exactly, so the risks look "
            "surer than they are."
        )
    elif certain:
        yield (
            "Where every parameter is fixed, the stock is taken as known exactly, so the risks "
            "look surer than they are."
        )
    yield from _counted_twice([work for work in projected if work.case.scenario.ensemble_weight])
    futures = [
        work.replicates.count * projection.trials
        for work in projected
        for projection in work.case.projections.values()
        if projection.noise.is_random or work.case.source.stock.is_random
    ]
    if futures and min(futures) < _FEWEST_FUTURES:
        yield (
            f"Replicates × trials is only {min(futures)}. The probabilities are rough, and a "
            "Monte Carlo error of 0 only means that these few agreed. Raise projection.trials."
        )


def _counted_twice(weighted: list[Work]) -> Iterator[str]:
    alike: dict[str, list[str]] = {}
    for work in weighted:
        scenario = work.case.scenario
        alike.setdefault(digest(scenario.settings), []).append(scenario.name)
    for names in alike.values():
        if len(names) > 1:
            yield (
                f"Scenarios {first_few(names)} have the same settings, so the ensemble counts "
                "that one case several times."
            )


def _too_few_replicates(estimated: list[Work]) -> Iterator[str]:
    counts = [work.replicates.count for work in estimated if work.has_replicates]
    if counts and min(counts) < _FEWEST_REPLICATES:
        yield (
            f"A 95% interval needs at least {_FEWEST_REPLICATES} replicates. From {min(counts)}, "
            "intervals are too narrow, and Monte Carlo errors are rough."
        )
