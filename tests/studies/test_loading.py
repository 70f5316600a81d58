import shutil

import leadline
from leadline.pipeline.provenance import fingerprint
from leadline.results.finished import Manifest
from leadline.studies.loading import make_plan, restore_study
from tests.support.whiskery import TWO_SCENARIOS, whiskery


def test_a_restored_study_has_the_same_units_when_its_files_are_gone(tmp_path):
    study = leadline.load_study(
        whiskery(tmp_path / "study", TWO_SCENARIOS),
        replicates=2,
        trials=4,
        seed=5,
        overrides={"projection.until": 2005},
    )
    leadline.run(study, tmp_path / "out", workers=1, prefect=False)
    shutil.rmtree(tmp_path / "study")

    results = leadline.open_results(tmp_path / "out")
    restored = restore_study(results)
    stages = make_plan(restored).stages(results.store.held)

    manifest = Manifest.read(results.store)
    assert {stage.name: stage.keys for stage in stages} == manifest.keys
    assert fingerprint(restored) == manifest.fingerprint
