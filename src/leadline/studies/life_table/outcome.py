"""One scenario's finished work, as tidy tables."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from leadline.core.arrays import Arrays, Floats, Ints
from leadline.results.tidy import tidy
from leadline.scenarios.sensitivity import Response
from leadline.studies.life_table.case import Case
from leadline.studies.life_table.histogram import Histograms
from leadline.studies.life_table.tables import TABLES
from leadline.studies.life_table.work import BATCHES, QUANTITIES, RATE

_INTERVAL = (0.025, 0.5, 0.975)
_RISKS = (0.05, 0.1, 0.2, 0.5)
_NO_BREEDERS = "no female survives the fishing to give birth"
_NOT_GROWING = "the stock does not grow"


@dataclass(frozen=True)
class Sample:
    """What is kept of a scenario's draws. Every array's first axis is the level of fishing."""

    draws: int
    declines: Ints
    """[fishing, range of ages, rate]"""
    batch_declines: Ints
    """[fishing, batch] without further fishing."""
    barren: Ints
    """Draws in which no female gives birth."""
    interval: Floats
    """[fishing, measure, 3] the lower end, the median and the upper end."""
    risks: Floats
    safe_rate: Floats
    """[fishing, range of ages, risk]"""
    safe_rate_se: Floats

    @classmethod
    def gather(cls, case: Case, parts: Iterable[Arrays]) -> Self:
        shape = (len(case.problem.exploitation), case.problem.measures)
        histograms = Histograms.empty(shape[0] * shape[1])
        counts: Arrays = {}
        for part in parts:
            histograms.merge(part)
            for name in ("declines", "batch_declines", "barren"):
                counts[name] = counts.get(name, 0) + part[name]
        risks = np.unique([*_RISKS, case.scenario.settings.extra_exploitation.risk])
        # A quantile's error is the change in it over the binomial error of its probability.
        error = np.sqrt(risks * (1 - risks) / case.draws)
        wanted = np.concatenate([_INTERVAL, risks - error, risks, risks + error]).clip(0, 1)
        quantiles = histograms.quantiles(wanted).reshape(*shape, -1)
        below, safe, above = np.split(quantiles[:, len(QUANTITIES) :, 3:], 3, axis=-1)
        return cls(
            draws=case.draws,
            interval=quantiles[..., :3],
            risks=risks,
            safe_rate=safe,
            safe_rate_se=(above - below) / 2,
            **counts,
        )

    def probability_of_decline(self) -> Floats:
        """[fishing] without further fishing."""
        return np.asarray(self.batch_declines.sum(axis=1) / self.draws)


class Outcome:
    def __init__(self, case: Case, central: Arrays, sample: Sample | None) -> None:
        self.case, self.central, self.sample = case, central, sample
        self.name, self.fishing = case.scenario.name, list(case.scenario.settings.fishing)
        self.ages = [ages.label() for ages in case.problem.age_ranges]
        self.sustainable: Floats = central["measures"][:, len(QUANTITIES) :]
        """[fishing, range of ages]"""

    def estimate(self, quantity: str) -> Floats:
        """[fishing] for the central life history."""
        return np.asarray(self.central["measures"][:, QUANTITIES.index(quantity)])

    def tables(self) -> dict[str, pd.DataFrame]:
        axes = {"scenario": self.name, "fishing": self.fishing}
        columns = {name: self.central[name] for name in TABLES["life_tables"].columns}
        ages = np.arange(columns["survivorship"].shape[1])
        tables = {
            "demography": self._demography(),
            "life_tables": tidy(axes | {"age": ages}, **columns),
            "sustainable_rates": self._sustainable_rates(),
        }
        if sample := self.sample:
            rates = self.case.scenario.settings.extra_exploitation.rate_values()
            probability = sample.declines / sample.draws
            tables["decline"] = tidy(
                axes | {"ages": self.ages, "rate": rates},
                probability=probability,
                mc_se=np.sqrt(probability * (1 - probability) / sample.draws),
            )
            tables["safe_rates"] = tidy(
                axes | {"ages": self.ages, "risk": sample.risks},
                rate=sample.safe_rate,
                mc_se=sample.safe_rate_se,
                note=np.where(
                    sample.probability_of_decline()[:, None, None] > sample.risks,
                    "the risk is greater than this already",
                    "",
                ),
            )
        if self.case.tags:
            tables["tag_rates"] = pd.concat(list(self._tag_rates()), ignore_index=True)
        return tables

    def responses(self, with_risk: bool) -> dict[str, Response]:
        """What the sensitivity table compares between scenarios."""
        responses = {}
        for level, fishing in enumerate(self.fishing):
            rate = float(self.estimate("rate_of_increase")[level])
            absent = Response.absent(_NO_BREEDERS)
            responses[f"rate_of_increase:{fishing}"] = absent if np.isnan(rate) else Response(rate)
            for ages, sustainable in zip(self.ages, self.sustainable[level].tolist(), strict=True):
                responses[f"sustainable_rate:{fishing}:{ages}"] = Response(sustainable)
            if with_risk and (sample := self.sample):
                batches = min(BATCHES, sample.draws)
                shares = sample.batch_declines[level, :batches] * batches / sample.draws
                responses[f"probability_of_decline:{fishing}"] = Response.mean_of(shares)
        return responses

    def _values(self) -> Floats:
        """[fishing, measure, 4]: the estimate, then the lower end, median and upper end."""
        measures = self.central["measures"][..., None]
        blank = np.full((*measures.shape[:2], 3), np.nan)
        return np.concatenate([measures, self.sample.interval if self.sample else blank], axis=-1)

    def _demography(self) -> pd.DataFrame:
        rows = []
        for level, measures in enumerate(self._values()):
            values = dict(zip(QUANTITIES, measures, strict=False))
            # A draw without births has a rate of minus infinity, which is shown as a blank.
            rate = np.where(np.isfinite(measures[RATE]), measures[RATE], np.nan)
            growth = np.where(rate > 0, rate, np.nan)
            values["rate_of_increase"] = rate
            values["doubling_time"] = np.log(2) / growth[[0, 3, 2, 1]]
            if not self.case.problem.exploitation[level].any():
                values["fishing_mortality_at_msy"] = growth / 2
            for quantity, its in values.items():
                note = self._note(level, quantity, its)
                rows.append((self.name, self.fishing[level], quantity, *its, note))
        columns = ["estimate", "lower", "median", "upper", "note"]
        return pd.DataFrame(rows, columns=["scenario", "fishing", "quantity", *columns])

    def _note(self, level: int, quantity: str, values: Floats) -> str:
        needs_growth = quantity in ("doubling_time", "fishing_mortality_at_msy")
        cause = _NOT_GROWING if needs_growth else _NO_BREEDERS
        if np.isnan(values[0]):
            return cause
        if self.sample is None:
            return ""
        if np.isnan(values).any():
            return f"blank where {cause}"
        of_mothers = quantity == "generation_time" or quantity.endswith("elasticity")
        return "of the draws with births" if of_mothers and self.sample.barren[level] else ""

    def _sustainable_rates(self) -> pd.DataFrame:
        estimate, lower, median, upper = np.moveaxis(self._values()[:, len(QUANTITIES) :], -1, 0)
        return tidy(
            {"scenario": self.name, "fishing": self.fishing, "ages": self.ages},
            estimate=estimate,
            lower=lower,
            median=median,
            upper=upper,
            fishing_mortality=-np.log1p(-np.where(estimate < 1, estimate, np.nan)),
            note=np.select(
                [estimate == 0, estimate == 1],
                [f"{_NOT_GROWING} as it is", "no limit: younger females alone replace the stock"],
                "",
            ),
        )

    def _tag_rates(self) -> Iterator[pd.DataFrame]:
        for fishing, tags in self.case.tags.items():
            yield tidy(
                {"scenario": self.name, "fishing": fishing, "age": tags.age},
                released=tags.released,
                reported_recaptures=tags.reported,
                corrected_recaptures=tags.corrected,
                rate=tags.rate,
                se=tags.se,
            )
