"""A run's risk curves, with each replicate's part in them where the store still holds it."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from leadline.results.estimate import Estimate
from leadline.results.finished import listed_keys
from leadline.results.pair import Run
from leadline.results.verdicts import Sampling
from leadline.scenarios.scenario import ENSEMBLE
from leadline.storage.packs import DamagedError
from leadline.studies.assessment.advice.curves import PERFORMANCE, SPANNING, Grid, Risk


@dataclass(frozen=True)
class Curves:
    """One strategy's, in one scenario or in the ensemble."""

    run: Run
    scenario: str
    strategy: str
    risk: Risk
    sampling: Sampling
    unit: str

    @property
    def unit_t(self) -> float | None:
        """The tonnes in a level of 1, if that is known. An ensemble's are its base case's."""
        rows = self.run.rows("performance", scenario=self.scenario, strategy=self.strategy)
        if "level_unit_t" in rows:
            return float(np.nan_to_num(rows["level_unit_t"].iloc[0])) or None
        if self.unit != "× current catch":  # the first release had no other unit of catch
            return 1.0 if self.unit == "t" else None
        changes = self.run.results.tables["scenarios"].set_index("scenario")["changes"]
        names = self.run.shares if self.scenario == ENSEMBLE else [self.scenario]
        rows = self.run.rows("catches", scenario=min(names, key=lambda name: bool(changes[name])))
        return (
            float(rows["catch_t"][rows["year"] == rows["year"].max()].sum()) if len(rows) else None
        )


class CurveReader:
    """Finds units of work by the run's own list of them, so any version's store will do."""

    def __init__(self, run: Run) -> None:
        self.run = run

    def strategies(self, scenario: str) -> list[str]:
        rows = self.run.rows("performance", scenario=scenario)
        return [] if rows.empty else rows["strategy"].unique().tolist()

    def published(self, scenario: str, strategy: str) -> Curves:
        """As the tables have them: with standard errors alone."""
        labels = {"scenario": scenario, "strategy": strategy}
        rows, spans = self.run.rows("risk", **labels), self.run.rows("risk_over_years", **labels)
        performance = self.run.rows("performance", **labels)
        levels, events, years, risk_years = tuple(performance["level"]), (), range(0), range(0)
        if len(rows):
            events = tuple(rows["event"].unique())
            years = range(rows["year"].min(), rows["year"].max() + 1)
        if len(spans):
            risk_years = range(spans["first_year"].iloc[0], spans["last_year"].iloc[0] + 1)
        counted = {m: its for m in SPANNING if len(its := spans[spans["measure"] == m])}
        risk = Risk(
            Grid(levels, events, years, risk_years),
            _estimate(rows, len(levels), len(events), len(years)),
            {m: _estimate(its, len(levels), len(events)) for m, its in counted.items()},
            np.zeros((len(levels), len(PERFORMANCE))),
        )
        members = self.run.shares if scenario == ENSEMBLE else [scenario]
        samplings = [self._sampling(member) for member in members]
        chains = min((each.chains for each in samplings if each.chains), default=0)
        sampling = replace(min(samplings, key=lambda each: each.replicates), chains=chains)
        unit = performance["level_unit"].iloc[0]
        return Curves(self.run, scenario, strategy, risk, sampling, unit)

    def by_replicate(self, curves: Curves) -> Curves | None:
        """None unless the stored units are there, and add up to the published probabilities."""
        if curves.scenario != ENSEMBLE:
            risk = self._from_units(curves)
        else:
            risk = None
            for name, share in self.run.shares.items():
                if not (member := self._from_units(self.published(name, curves.strategy))):
                    return None
                part = member.within(curves.risk.grid) * share
                risk = part if risk is None else risk + part
            risk = risk and risk.tidied()
        if risk is None or not _agree(risk, curves.risk):
            return None
        return replace(curves, risk=risk, sampling=replace(curves.sampling, by_replicate=True))

    def _sampling(self, scenario: str) -> Sampling:
        settings, flags = self.run.settings(scenario), self.run.provenance["options"]
        replicates = flags.get("replicates", settings["uncertainty"]["replicates"])
        if "source" in settings:  # its files may settle how many there are
            parameters = self.run.results.dataset["replicate_parameters"].sel(scenario=scenario)
            replicates = int(parameters.count("replicate").max())
        trials = flags.get("trials", settings["projection"]["trials"])
        # A store without this column published the errors of independent replicates.
        chains = max(self.run.rows("refits", scenario=scenario).get("chains", []), default=0)
        return Sampling(max(replicates, 1), trials, by_replicate=False, chains=int(chains))

    @cached_property
    def _keys(self) -> dict[str, list[str]]:
        return listed_keys(self.run.results.store, "project")

    def _from_units(self, curves: Curves) -> Risk | None:
        series: dict[str, list[str]] = {}
        for key in self._keys.get(curves.scenario, []):
            series.setdefault(key.rpartition("/")[0], []).append(key)
        # Each strategy has a series, in order, unless two strategies differ only in their levels.
        position = self.strategies(curves.scenario).index(curves.strategy)
        for keys in reversed(list(series.values())[: position + 1]):
            with suppress(DamagedError, KeyError, ValueError):  # deleted, or in another layout
                if _agree(risk := self._gather(curves, keys), curves.risk):
                    return risk
        return None

    def _gather(self, curves: Curves, keys: list[str]) -> Risk:
        grid, sampling = curves.risk.grid, curves.sampling
        annual = np.zeros((sampling.replicates, *curves.risk.annual.value.shape), np.uint32)
        spanning = {measure: np.zeros_like(annual[..., 0]) for measure in curves.risk.spanning}
        for key in keys:
            part = self.run.results.store.read_unit(key)  # an earlier release's has fewer arrays
            _, columns, held = np.intersect1d(grid.levels, part["level"], return_indices=True)
            cells = np.ix_(part["replicate"], columns)
            annual[cells] = part["event_counts"][held].swapaxes(0, 1)
            for measure, counts in spanning.items():
                counts[cells] = part[f"{measure}_counts"][held].swapaxes(0, 1)
        estimate = partial(Estimate.of_counts, trials=sampling.trials, chains=sampling.chains)
        estimates = {measure: estimate(counts) for measure, counts in spanning.items()}
        return replace(curves.risk, annual=estimate(annual), spanning=estimates)


def _estimate(rows: pd.DataFrame, *shape: int) -> Estimate:
    values, errors = (rows[column].to_numpy() for column in ("probability", "mc_se"))
    return Estimate(values.reshape(shape), errors.reshape(1, *shape))


def _agree(rebuilt: Risk, published: Risk) -> bool:
    first, second = rebuilt.annual, published.annual
    return np.allclose(first.value, second.value, rtol=0, atol=1e-9) and np.allclose(
        first.standard_error, second.standard_error, rtol=0, atol=1e-9
    )
