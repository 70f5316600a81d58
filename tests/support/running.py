"""Running a study's units in this process, without workers or a store."""

from leadline.scenarios.study import Study
from leadline.studies.loading import load_study, make_plan
from leadline.sweep.pieces import nothing_held
from leadline.sweep.unit import compute_here


def write_study(folder, text, **files):
    """`catch_csv="..."` writes catch.csv beside the study file."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / ".".join(name.rsplit("_", 1))).write_text(content, encoding="utf-8")
    path = folder / "study.toml"
    path.write_text(text, encoding="utf-8")
    return path


def summarise(study, **options):
    plan = make_plan(study if isinstance(study, Study) else load_study(study, **options))
    done = {}
    for stage in plan.stages(nothing_held):
        for units in stage.units.values():
            compute_here(units, done)
    return plan.summarise(nothing_held, done.__getitem__, failed=())
