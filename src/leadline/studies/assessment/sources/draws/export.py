"""A finished fit's replicates as tables of draws, with a study that gives the same risks."""

from leadline.core.errors import InputError, LeadlineError
from leadline.core.formatting import listing
from leadline.report.csv_files import to_csv
from leadline.report.text import slug
from leadline.results.finished import Manifest, Results
from leadline.scenarios.study import Study
from leadline.studies.assessment.case import Case, Work
from leadline.studies.assessment.keys.study import AssessmentSettings
from leadline.studies.assessment.plan import AssessmentPlan
from leadline.studies.assessment.sources.draws.export_study import study_text
from leadline.studies.assessment.sources.draws.export_tables import tables_of
from leadline.studies.assessment.sources.fit.problem import Fits
from leadline.studies.assessment.sources.fit.source import FitSource
from leadline.studies.kind import Export
from leadline.tables.grid import MAX_FILE_MB, MAX_ROWS, tidy_text


def export_draws(plan: AssessmentPlan, results: Results) -> Export:
    """A folder for each named scenario."""
    files: dict[str, bytes] = {}
    lacking: dict[str, list[str]] = {}
    for case in (case for case in plan.cases if not case.scenario.design):
        name = case.scenario.name
        try:
            its, sentences = _files(case, results)
        except _Unwritable as why:
            its, sentences = {}, [f"It is not written: {why}"]
        folder = _free_name(slug(name), {path.partition("/")[0] for path in files})
        files |= {f"{folder}/{file}": data for file, data in its.items()}
        for sentence in sentences:
            lacking.setdefault(sentence, []).append(name)
    left_out = [
        f"Scenario{'s' * (len(names) > 1)} {listing(names)}: {sentence}"
        for sentence, names in lacking.items()
    ]
    left_out += _on_the_whole(plan.study, results) if files else []
    if not files:
        raise InputError(results.out, "--draws", " ".join(left_out))
    return Export(files, left_out)


class _Unwritable(Exception):
    """Says why a scenario has no draws that could be read back."""


def _files(case: Case, results: Results) -> tuple[dict[str, bytes], list[str]]:
    if not isinstance(source := case.source, FitSource):
        raise _Unwritable("it is imported, and only a fit's replicates can be. Use its own files.")
    if case.scenario.name in results.failures:
        raise _Unwritable("it failed.")
    for fleet in source.stock.gears.names:
        if not fleet or tidy_text(fleet) != fleet:
            raise _Unwritable(f"the name of fleet {fleet!r} cannot be part of a column's.")
    units, store = Work.lay_out(case, results.store.held).replicates, results.store
    if set(store.check_units(units.keys).values()) != {"done"}:
        manifest = Manifest.read(store)
        cause = "The store lacks these replicates, or another version of Leadline made them."
        raise LeadlineError(f"{cause} First repeat the run: {manifest and manifest.command}")
    models = Fits.of(source.problem, [*map(store.read_unit, units.keys)], units.count)
    files = {}
    for name, table in tables_of(models, source.fishery, source.residual_years).items():
        files[name] = data = to_csv(table)
        if (excess := max(len(table) / (MAX_ROWS - 1), len(data) / (MAX_FILE_MB * 1e6))) > 1:
            raise _Unwritable(
                f"its {name} would be over the limit of {MAX_ROWS:,} rows or {MAX_FILE_MB} MB. Run "
                f"it with at most {int(0.99 * len(models) / excess):,} replicates."
            )
    text, left_out = study_text(case, results.title)
    return files | {"study.toml": text.encode()}, left_out


def _free_name(name: str, taken: set[str]) -> str:
    tried = (name, *(f"{name}-{copy}" for copy in range(2, len(taken) + 2)))
    return next(each for each in tried if each not in taken)


def _on_the_whole(study: Study[AssessmentSettings], results: Results) -> list[str]:
    sentences = [f"The scenarios of design {design} are not written." for design in study.designs]
    if sum(scenario.ensemble_weight > 0 for scenario in study.scenarios) > 1:
        sentences.append("Each scenario is a study of its own, so there is no ensemble.")
    if any(finding.kind == "warning" for finding in results.findings):
        sentences.append("This run's warnings hold for its draws too, but will not be repeated.")
    return sentences
