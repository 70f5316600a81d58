"""An invented stock whose recruitment varied: one of the calibration panel's row A."""

import tomllib

from leadline.scenarios.overrides import merge
from tests.support.paths import DATA
from tests.support.projection import as_toml
from tests.support.running import write_study

EXAMPLE = DATA / "true_risk"
FUTURE_ONLY = {"recruitment": False, "projection.recruitment_cv": 0.5}


def example_with(folder, more):
    """Writes the study with these tables merged in."""
    tables = merge(tomllib.loads((EXAMPLE / "study.toml").read_text()), tomllib.loads(more))
    files = {path.name.replace(".", "_"): path.read_text() for path in EXAMPLE.glob("*.csv")}
    return write_study(folder, as_toml(tables), **files)
