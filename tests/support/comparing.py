"""Small finished runs to compare, made in this process with real stores."""

import pandas as pd

from leadline.comparison import compare
from leadline.pipeline.run import Run
from leadline.pipeline.terminal import Lines
from leadline.scenarios.study_file import EXAMPLES
from leadline.storage.folder import Folder
from leadline.storage.store import Store
from leadline.studies.loading import load_study, make_plan
from tests.support.running import write_study

_WHISKERY = EXAMPLES / "whiskery"
DATA = (_WHISKERY / "catch_effort.csv").read_text(encoding="utf-8")
STUDY = (_WHISKERY / "study.toml").read_text(encoding="utf-8").partition("[scenarios.A]")[0]
"""The whiskery study without its scenarios."""


class _Inline:
    """Does a sweep's work without workers."""

    def __init__(self, store, failing):
        self._store, self._failing = store, failing

    def prepare(self, units):
        pass

    def stop(self):
        pass

    def run(self, stage, units):
        for unit in (unit for unit in units if unit.key not in self._failing):
            stored = [[self._store.read_unit(key) for key in unit.inputs]] if unit.inputs else []
            self._store.write_unit(unit.key, unit.function(*unit.arguments, *stored))
        return dict.fromkeys(self._failing, "it ran out of memory")


def finished(source, out, failing=(), last_step="aggregate", **options):
    """The results of a study, in which the fits of the `failing` scenarios fail."""
    study, out = load_study(source, **options), Folder(out)
    plan = make_plan(study)
    with Store.claim(out) as store:
        fits = plan.stages(store.held)[0].units if failing else {}
        keys = {unit.key for name in failing for unit in fits[name]}
        run = Run(study, plan, out, store, _Inline(store, keys), Lines())
        run.begin()
        for step in run.steps[: run.steps.index(last_step) + 1]:
            run.perform(step)
        return run.results() if last_step == "aggregate" else None


def whiskery(folder, more="", *, edits=(), data=DATA, replicates=12, trials=32, **options):
    """`edits` holds pairs of old and new text of the study file, and `more` is added to it."""
    text = STUDY
    for old, new in dict(edits).items():
        assert old in text, old
        text = text.replace(old, new)
    study = write_study(folder, text + more, catch_effort_csv=data)
    return finished(study, folder / "out", replicates=replicates, trials=trials, **options)


def compared(before, after):
    return compare({"old": before, "new": after})


def said(comparison, *kinds):
    """Its sentences of these kinds, or of all, as one text."""
    return "\n".join(f.text for f in comparison.findings if f.kind in (kinds or [f.kind]))


def where(table, /, **labels) -> pd.DataFrame:
    for column, label in labels.items():
        table = table[table[column] == label]
    return table
