"""Results for a report, made in this process."""

from dataclasses import asdict

from leadline.pipeline.provenance import record_provenance, scenarios_table
from leadline.results.finished import Results
from leadline.storage.folder import Folder
from leadline.storage.store import Store
from leadline.studies.loading import load_study, make_plan
from leadline.sweep.pieces import nothing_held
from leadline.sweep.unit import compute_here


def results_of(source, out, failed=(), **options):
    """Runs a study's units, and summarises it as if the `failed` scenarios had."""
    study, out, done = load_study(source, **options), Folder(out), {}
    plan = make_plan(study)
    for stage in plan.stages(nothing_held):
        for units in stage.units.values():
            compute_here(units, done)
    summary = plan.summarise(nothing_held, done.__getitem__, failed)
    with Store.claim(out) as store:
        record_provenance(store, study, "leadline run study.toml")
        findings = [asdict(finding) for finding in summary.findings]
        failures = dict.fromkeys(failed, "it ran out of memory")
        store.write_record("summary", {"findings": findings, "failures": failures})
    return Results(out, store, summary.tables | {"scenarios": scenarios_table(study, failed)})
