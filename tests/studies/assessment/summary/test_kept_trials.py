from urllib.parse import unquote

from leadline.studies.assessment.summary.dataset import segment


def test_groups_stay_apart_and_legal_on_windows():
    names = ["base", "m", "M", "aux", "COM1", "../up", "a:b"]
    segments = [segment(name, names) for name in names]
    assert segments == ["base", "%6D", "%4D", "%61%75%78", "%43%4F%4D%31", "%2E%2E%2Fup", "a%3Ab"]
    assert list(map(unquote, segments)) == names
