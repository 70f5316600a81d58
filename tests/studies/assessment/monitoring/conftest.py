from tests.archive.conftest import _first, agency, scheduler

__all__ = ["_first", "agency", "scheduler"]
