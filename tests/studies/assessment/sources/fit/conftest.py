import pytest

from tests.support.fitting import problem_of
from tests.support.mixed_stock import DATA, STUDY
from tests.support.running import write_study


@pytest.fixture(scope="session")
def mixed(tmp_path_factory):
    """Spawning at age 0, so that the recruitment lag can be either."""
    study = write_study(tmp_path_factory.mktemp("mixed"), STUDY, data_csv=DATA)
    return {lag: problem_of(study, overrides={"model.recruitment_lag": lag}) for lag in (0, 1)}
