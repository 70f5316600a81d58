"""A self-test's tables, and what they mean for the advice."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from leadline.core.arrays import Floats
from leadline.core.formatting import percent
from leadline.results.finished import STATUS, Finding, advice_on
from leadline.results.specs import DRAWN, Column, TableSpec
from leadline.results.tidy import records, tidy
from leadline.scenarios.scenario import ENSEMBLE
from leadline.studies.assessment.self_test.experiment import (
    OUTCOMES,
    QUANTITIES,
    Experiment,
    Scores,
    allowed_risk,
)

TOLERATED = 1.2
"""A true risk up to this many times the stated one is as good as the calibration panel asks."""
LEAST_COVERAGE = 0.9
_MANY = 0.2

SELF_TEST = {
    "self_test": TableSpec(
        "scenario truth strategy constraint",
        stated_risk=DRAWN,
        true_risk=Column(error="mc_se"),
        risk_if_advised=Column(error="risk_if_advised_mc_se"),
        **dict.fromkeys(["no_safe_catch", "beyond_grid", "failed"], DRAWN),
    ),
    "self_test_coverage": TableSpec(
        "scenario truth quantity",
        {
            "mature_depletion": Column("Mature biomass now, over unfished"),
            "mature_biomass": Column("Mature biomass now"),
            "harvest_rate": Column("Last harvest rate"),
        },
        coverage=Column(error="mc_se"),
        **dict.fromkeys(["truth_below", "truth_above", "median_error"], DRAWN),
    ),
}


@dataclass(frozen=True)
class Names:
    scenario: str
    truth: str
    is_named: bool
    """Whether the study has other scenarios, from which these must be told apart."""

    def __str__(self) -> str:
        advice, truth = (
            "the ensemble" if name == ENSEMBLE else f"scenario {name}"
            for name in (self.scenario, self.truth)
        )
        if self.scenario == self.truth:
            return f"Self-test of {advice}" if self.is_named else "Self-test"
        return f"Self-test of {advice}, if {truth} is the truth"

    def warning(self, text: str, *subjects: str) -> Finding:
        scenario = "" if self.scenario == ENSEMBLE or not self.is_named else self.scenario
        return Finding("warning", scenario, f"{self}: {text}", subjects)


def judge(
    experiment: Experiment, names: Names, scores: Scores
) -> tuple[dict[str, pd.DataFrame], list[Finding]]:
    labels, assessed = (
        {"scenario": names.scenario, "truth": names.truth},
        ~np.isnan(scores.outcome[:, 0]),
    )
    kept = Scores.from_arrays({name: each[assessed] for name, each in scores.arrays().items()})
    failed = int((~assessed).sum())
    texts = [
        f"{failed:,} of {len(assessed):,} simulated stocks could not be assessed, and are left "
        "out. Widen the bounds of the parameters."
    ] * bool(failed)
    if assessed.sum() < 2:
        return {}, [names.warning(text) for text in texts]
    tables = {"self_test": _risks(labels, experiment, kept).assign(failed=failed)}
    findings = [names.warning(text) for text in texts]
    if experiment.advisers[0].uncertainty.replicates:
        tables["self_test_coverage"] = coverage = _coverage(labels, kept)
        findings += [names.warning(text, STATUS) for text in _narrow_intervals(coverage)]
    return tables, [*_on_risks(names, experiment, tables["self_test"]), *findings]


def _risks(labels: dict[str, str], experiment: Experiment, scores: Scores) -> pd.DataFrame:
    """A stock with no safe catch counts too, with both its risks scaled down to the limit.

    Leaving it out would keep only the assessments that erred on the hopeful side.
    """
    allowed = np.array([*map(allowed_risk, experiment.constraints.values())])
    beyond = scores.stated > allowed
    scale = np.divide(allowed, scores.stated, out=np.ones(beyond.shape), where=beyond)
    advised = scores.outcome[..., None] != OUTCOMES.index("none")
    true, error = _mean(scores.true * scale, np.ones_like(advised))
    if_advised, its_error = _mean(scores.true, advised)
    return tidy(
        {**labels, "strategy": experiment.strategies, "constraint": list(experiment.constraints)},
        stocks=len(scale),
        stated_risk=(scores.stated * scale).mean(axis=0),
        true_risk=true,
        mc_se=error,
        risk_if_advised=if_advised,
        risk_if_advised_mc_se=its_error,
        no_safe_catch=1 - advised.mean(axis=0),
        beyond_grid=(scores.outcome[..., None] == OUTCOMES.index("beyond_grid")).mean(axis=0),
    )


def _mean(values: Floats, counted: np.ndarray[Any, Any]) -> tuple[Floats, Floats]:
    """Over the stocks that are counted, and its standard error."""
    count = counted.sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = (values * counted).sum(axis=0) / count
        return mean, np.sqrt(((values - mean) ** 2 * counted).sum(axis=0) / (count * (count - 1)))


def _coverage(labels: dict[str, str], scores: Scores) -> pd.DataFrame:
    lower, median, upper = np.moveaxis(scores.interval, -1, 0)
    # A value that is fixed equals its truth but for rounding.
    below, above = scores.truth < lower * (1 - 1e-9), scores.truth > upper * (1 + 1e-9)
    coverage, error = _mean(1.0 * ~(below | above), np.ones_like(below))
    ratio = np.divide(median, scores.truth, out=np.ones(median.shape), where=scores.truth > 0)
    return tidy(
        {**labels, "quantity": QUANTITIES},
        coverage=coverage,
        mc_se=error,
        truth_below=below.mean(axis=0),
        truth_above=above.mean(axis=0),
        median_error=np.median(ratio, axis=0) - 1,
    )


def with_error(share: float, error: float) -> str:
    """27.3 ± 1.6%"""
    return f"{100 * share:.1f} ± {100 * error:.1f}%" if np.isfinite(error) else percent(share)


def _on_risks(names: Names, experiment: Experiment, table: pd.DataFrame) -> Iterator[Finding]:
    for row in records(table):
        allowed, true = allowed_risk(experiment.constraints[row["constraint"]]), row["true_risk"]
        text = (
            f"in {row['stocks']:,} simulated stocks fished as advised under "
            f"{row['strategy']}, the true risk for {row['constraint']} was "
            f"{with_error(true, row['mc_se'])}, where {100 * row['stated_risk']:.1f}% was stated."
        )
        if row["no_safe_catch"] > _MANY:
            text += f" But {percent(row['no_safe_catch'])} of them had no safe catch, and count as "
            text += "fished at the lowest level"
            rest = with_error(row["risk_if_advised"], row["risk_if_advised_mc_se"])
            text += f": in the rest it was {rest}." if row["no_safe_catch"] < 1 else "."
        if _unreported_catch_stops(experiment, row["strategy"]):
            text += (
                " The two scale the recorded catch differently, and a level is taken as all that "
                "is caught. If that difference will go on, give the truth an "
                "implementation_error.bias."
            )
        if row["beyond_grid"] > _MANY:
            text += (
                f" In {percent(row['beyond_grid'])} of them every level was safe: add higher ones."
            )
        if true - 2 * row["mc_se"] > allowed and true > TOLERATED * row["stated_risk"]:
            yield names.warning(
                f"{text} The advice is riskier than it says.", advice_on(row["strategy"])
            )
        else:
            yield Finding("advice", "", f"{names}: {text}")


def _unreported_catch_stops(experiment: Experiment, strategy: str) -> bool:
    if len(experiment.truths) > 1:  # the run has warned of its ensemble's
        return False
    adviser, truth = (
        side[0].projections[strategy] for side in (experiment.advisers, experiment.truths)
    )
    differs = not np.isclose(adviser.rule.current_catch_t, truth.rule.current_catch_t, rtol=0.01)
    unbiased = adviser.noise.implementation_bias == truth.noise.implementation_bias
    return truth.level_unit == "t" and differs and unbiased


def _narrow_intervals(table: pd.DataFrame) -> Iterator[str]:
    row = records(table)[QUANTITIES.index("mature_depletion")]
    if row["coverage"] + 2 * row["mc_se"] < LEAST_COVERAGE:
        yield (
            "the 95% interval of mature biomass over unfished held the truth in only "
            f"{with_error(row['coverage'], row['mc_se'])} of the simulated stocks."
        )
