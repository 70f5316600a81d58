"""A tagging study's results as tidy tables and labelled arrays."""

from dataclasses import asdict
from math import nan

import numpy as np
import pandas as pd
import xarray as xr

from leadline.results.labelled import joined, labelled
from leadline.results.tidy import tidy
from leadline.studies.tagging.curves import smallest_size_met
from leadline.studies.tagging.evaluation import Curves, Evaluation
from leadline.studies.tagging.precision import MEASURES, SUMMARIES, monte_carlo_se, summarise
from leadline.studies.tagging.tables import TABLES


def tables_of(evaluation: Evaluation) -> dict[str, pd.DataFrame]:
    tables = {
        "movement": _movement(evaluation),
        "experiments": _experiments(evaluation),
        "movement_precision": _movement_precision(evaluation),
        "precision": _precision(evaluation),
    }
    if fitted := [c for c in (evaluation.curves, evaluation.curves_of_all_sizes) if c]:
        tables["power_curves"] = pd.concat([_power_curves(evaluation, c) for c in fitted])
    if evaluation.scenario.settings.targets:
        tables["releases_needed"] = _releases_needed(evaluation)
    return tables


def _by_size(evaluation: Evaluation) -> dict[str, object]:
    return {"scenario": evaluation.scenario.name, "releases": evaluation.refits.level.astype(int)}


def _movement(evaluation: Evaluation) -> pd.DataFrame:
    programme, areas = evaluation.programme, evaluation.programme.areas
    axes = {"scenario": evaluation.scenario.name, "origin": areas, "destination": areas}
    return tidy(axes, probability=programme.movement, estimated=programme.estimated)


def _experiments(evaluation: Evaluation) -> pd.DataFrame:
    refits = evaluation.refits
    lower, upper = evaluation.at_lower_bound(), evaluation.at_upper_bound()
    fitted = np.where(refits.identifiable, refits.converged.shape[1], 0)
    converged = refits.converged.sum(axis=1)
    status = np.select(
        [~refits.identifiable, evaluation.precision.stuck, evaluation.precision.usable],
        ["not_identifiable", "stuck_on_bounds", "done"],
        "too_few_converged",
    )
    return tidy(
        _by_size(evaluation),
        expected_recaptures=refits.expected_recaptures,
        replicates=fitted,
        failed=fitted - converged,
        at_bound=(lower | upper).any(axis=2).sum(axis=1),
        at_upper_bound=upper.any(axis=2).sum(axis=1),
        share_of_rates_at_zero=lower.mean(axis=2).sum(axis=1) / np.where(converged, converged, nan),
        status=status.astype(object),
    )


def _asymptotic(evaluation: Evaluation) -> np.ndarray:
    """[size, probability] relative standard errors."""
    refits, estimated = evaluation.refits, evaluation.programme.estimated
    relative = refits.asymptotic_se[:, estimated] / evaluation.programme.movement[estimated]
    return np.where(refits.identifiable[:, None], relative, nan)


def _movement_precision(evaluation: Evaluation) -> pd.DataFrame:
    programme, precision = evaluation.programme, evaluation.precision
    origin, destination = np.array(programme.areas, dtype=object)[
        np.argwhere(programme.estimated).T
    ]
    columns = {"destination": destination, "probability": programme.movement[programme.estimated]}
    for number, measure in enumerate(MEASURES):
        columns[measure] = precision.measures[:, number]
        columns[f"{measure}_mc_se"] = precision.measures_mc_se[:, number]
    axes = _by_size(evaluation) | {"origin": origin}
    return tidy(axes, **columns, asymptotic_relative_se=_asymptotic(evaluation))


def _precision(evaluation: Evaluation) -> pd.DataFrame:
    samples = np.moveaxis(evaluation.precision.summaries, -1, 1)  # [sample, size, measure, summary]
    asymptotic = _asymptotic(evaluation)
    in_theory = {"relative_bias": 0 * asymptotic, "relative_se": asymptotic}
    return tidy(
        _by_size(evaluation) | {"measure": MEASURES, "summary": SUMMARIES},
        value=samples[0],
        mc_se=monte_carlo_se(samples),
        asymptotic=np.stack([summarise(in_theory[measure]) for measure in MEASURES], axis=1),
    )


def _power_curves(evaluation: Evaluation, curves: Curves) -> pd.DataFrame:
    sizes, curve = evaluation.refits.level[curves.fitted_to], curves.curve
    values = evaluation.precision.summaries[0][..., curves.fitted_to]
    unexplained = ((values - curve[0].at(sizes)) ** 2).mean(axis=-1)
    return tidy(
        {"scenario": evaluation.scenario.name, "measure": MEASURES, "summary": SUMMARIES},
        from_releases=int(sizes[0]),
        to_releases=int(sizes[-1]),
        used_for_targets=curves is evaluation.curves,
        a=curve.a[0],
        b=curve.b[0],
        b_mc_se=monte_carlo_se(curve.b),
        r_squared=1 - unexplained / np.maximum(values.var(axis=-1), np.finfo(float).eps ** 2),
    )


def _releases_needed(evaluation: Evaluation) -> pd.DataFrame:
    rows = []
    for name, target in evaluation.scenario.settings.targets.items():
        values = evaluation.samples_of(target)[0]
        met = smallest_size_met(evaluation.refits.level, values, target.at_most)
        labels = {"scenario": evaluation.scenario.name, "target": name}
        need = asdict(evaluation.need(target))
        rows.append(labels | target.model_dump() | need | {"smallest_size_met": met})
    return pd.DataFrame(rows)


def dataset_of(tables: dict[str, pd.DataFrame]) -> xr.Dataset:
    def part(name: str, *columns: str, **renamed: str) -> xr.Dataset:
        rows = tables[name].sort_values("releases") if name == "experiments" else tables[name]
        return labelled(rows, TABLES[name], *columns, **renamed)

    parts = (
        part("movement", movement_probability="probability"),
        part("experiments", "expected_recaptures", "failed", "at_bound"),
        part("movement_precision", "relative_bias", "relative_se", "asymptotic_relative_se"),
        part("precision", precision="value", precision_mc_se="mc_se"),
    )
    return joined(parts).assign_attrs(
        missing_values="NaN marks a closed route, a size or area that the scenario does not have, "
        "or a size whose status in the experiments table is not 'done'."
    )
