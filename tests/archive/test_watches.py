import pytest

from leadline.archive.options import Options
from leadline.archive.watches import plan_watches
from leadline.core.errors import InputError
from tests.support.archives import Agency


def test_several_studies_get_an_archive_each(tmp_path):
    watches = plan_watches(["whiskery", "elephant-fish"], str(tmp_path), Options())
    folders = [watch.archive.root.local_path for watch in watches]
    assert folders == [tmp_path / "whiskery", tmp_path / "elephant-fish"]


def test_several_studies_need_different_names_and_a_folder_that_is_no_archive(agency, tmp_path):
    with pytest.raises(InputError, match="Rename one"):
        plan_watches(["whiskery", str(agency.study)], str(tmp_path / "all"), Options())
    with pytest.raises(InputError, match="archive of one study"):
        plan_watches(["whiskery", "elephant-fish"], str(agency.archive), Options())


def test_bad_data_stop_a_new_schedule_but_not_one_that_has_worked(agency, tmp_path):
    new = Agency(tmp_path / "new")
    for each in (agency, new):
        each.save("")
    (watch,) = plan_watches([str(agency.study)], str(agency.archive), Options())
    assert "is empty" in watch.fault
    with pytest.raises(InputError, match="is empty"):
        plan_watches([str(new.study)], str(new.archive), Options())
