"""One report that has passed its replay, and how far Leadline agrees with it."""

from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np
import pandas as pd

from leadline.core.arrays import Floats
from leadline.core.formatting import counted, number, year_runs
from leadline.results.finished import ADVICE, MSY, STATUS
from leadline.results.tidy import tidy
from leadline.studies.assessment.sources.stock_synthesis.build import recruitment_level, step_rates
from leadline.studies.assessment.sources.stock_synthesis.drawing import Spread, implied_correlation
from leadline.studies.assessment.sources.stock_synthesis.reading import (
    read_correlation,
    read_report,
)
from leadline.studies.assessment.sources.stock_synthesis.report import Report
from leadline.tables import Tables

CHANGED_BIOLOGY, NARROW_SPREAD, OTHER_MSY = 0.02, 0.7, 0.02
_COVARIANCES, _MOST_MB = ("covar.sso", "covar.sso.gz"), 1000

Caveat = tuple[str, tuple[str, ...]]
"""A warning, with what it undermines."""


def open_report(tables: Tables, file: str) -> Report:
    return tables.once(("report", file), partial(read_report, file, tables.files[file]))


class ModelFile:
    def __init__(self, tables: Tables, file: str, is_drawn: bool) -> None:
        """One of a list is not drawn from."""
        from leadline.studies.assessment.sources.stock_synthesis.replay import Replay

        self.file, self.report = file, open_report(tables, file)
        self.replay, self.spread = Replay.of(file, self.report), None
        self.level, self.knows_correlation = recruitment_level(self.report), True
        if is_drawn and self.report.cv_spawning[0]:
            correlation = self._correlation(tables)
            self.knows_correlation = correlation is not None
            self.spread = Spread.of(self.report, correlation or 0)

    def _correlation(self, tables: Tables) -> float | None:
        """covar.sso is large, so it is opened only where the report does not tell it exactly."""
        implied = implied_correlation(self.report)
        if implied is None or "virgin" not in self.report.ratio_basis.lower():
            today = f"SSB_{self.report.forecast_years[0]}"
            for name in _COVARIANCES:
                if found := tables.named_in(self.file, name, _MOST_MB):
                    stated = read_correlation(*found, "SSB_Virgin", today)
                    return implied if stated is None else stated
        return implied

    @property
    def has_a_level(self) -> bool:
        return bool(np.abs(self.level - 1).max() > 0.005)

    @cached_property
    def drawn_cv(self) -> Floats:
        """[forecast year] of the first few; none without draws."""
        from leadline.studies.assessment.sources.stock_synthesis.replay import spread_of_forecast

        return spread_of_forecast(self.report, self.spread) if self.spread else np.zeros(0)

    def note(self) -> str:
        report, fishing = self.report, "continuous" if self.report.is_continuous else "pulse"
        return (
            f"{self.file}: Stock Synthesis {report.version}, with data from {report.years[0]} to "
            f"{report.years[-1]}, {counted(len(report.durations), 'season')}, "
            f"{counted(report.morphs, 'morph')} to age {report.ages - 1}, recruitment curve "
            f"{report.curve}, and {fishing} fishing by {', '.join(report.fleets)}."
        )

    def level_in_words(self) -> str:
        years, level = self.report.forecast_years, self.level.round(3)
        start = np.flatnonzero(level != level[-1]).max(initial=-1) + 1
        early = f"{number(level[:start].min())} to {number(level[:start].max())}" if start else ""
        before = f", and by {early} in {year_runs(years[:start].tolist())}" if start else ""
        return (
            f"As in the forecast of {self.file}, the curve's recruits are multiplied by "
            f"{number(level[-1])} from {years[start]} on{before}. MSY leaves that out."
        )

    def warnings(self) -> Iterator[Caveat]:
        report, replay = self.report, self.replay
        if abs(replay.unfished_ratio - 1) > CHANGED_BIOLOGY:
            text = (
                f"Biology has changed in {self.file}: an unfished recruit now spawns "
                f"{number(replay.unfished_ratio, 2)} times what it did. The unfished stock of the "
                "file is not where the stock would settle without fishing."
            )
            yield text, (STATUS, MSY, ADVICE)
        if not self.knows_correlation:
            text = (
                f"{self.file} does not show how today's spawning output is correlated with the "
                "unfished, so they are drawn apart, and depletion varies too much. Put its "
                "covar.sso beside it."
            )
            yield text, (STATUS, ADVICE)
        tested = {min(year, len(self.drawn_cv)) - 1 for year in (5, 10)} - {-1}
        narrow = [at for at in tested if self.drawn_cv[at] < NARROW_SPREAD * report.cv_spawning[at]]
        if narrow:
            at = min(narrow, key=lambda at: self.drawn_cv[at] / report.cv_spawning[at])
            text = (
                f"The drawn spread is too narrow: spawning output in {report.forecast_years[at]} "
                f"has a CV of {number(self.drawn_cv[at], 2)}, where {self.file} has "
                f"{number(report.cv_spawning[at], 2)}. The risks look surer than they are. List "
                "a grid of models, or bootstraps."
            )
            yield text, (ADVICE,)
        if abs(replay.msy_t / report.msy_t - 1) > OTHER_MSY:
            why = "it may take its fleets, selectivity or biology from other years"
            why = "its own is the yield at a proxy rate" if report.msy_is_proxy else why
            text = (
                f"{self.file} has an MSY of {number(report.msy_t)} t, where Leadline finds "
                f"{number(replay.msy_t)} t for the last year's fishing: {why}. All that counts "
                "from MSY here is Leadline's."
            )
            yield text, (MSY,)

    def tables(self, scenario: str) -> dict[str, pd.DataFrame]:
        report, replay, labels = self.report, self.replay, {"scenario": scenario, "file": self.file}
        future, drawn_cv = slice(len(report.years), None), np.full(len(self.level), np.nan)
        drawn_cv[: len(self.drawn_cv)] = self.drawn_cv
        by_year = {
            "spawning_output": (report.spawning_output[future], replay.spawning_output),
            "recruits": (1000 * report.recruits[future], 1000 * replay.recruits),
            "landings": (report.retained_t[future].sum(axis=(1, 2)), replay.landings_t),
            "harvest_rate": tuple(
                step_rates(report, rates).sum(axis=(1, 2))
                for rates in (report.rates[future], replay.rates)
            ),
        } | ({"spawning_cv": (report.cv_spawning, drawn_cv)} if self.spread else {})
        theirs, ours = np.swapaxes(list(by_year.values()), 0, 1)
        axes = labels | {"quantity": list(by_year), "year": report.forecast_years}
        checks = {
            "spawning_error": replay.spawning_error,
            "rate_error": replay.rate_error,
            "unfished_ratio": replay.unfished_ratio,
            "recruitment_level": self.level[-1],
            "imported_msy": report.msy_t,
            "like_msy": replay.msy_t,
            "imported_spawning_at_msy": report.spawning_at_msy,
            "like_spawning_at_msy": replay.spawning_at_msy,
        }
        return {
            "replay": tidy(axes, imported=theirs, replayed=ours),
            "import_checks": pd.DataFrame([labels | checks]),
        }
