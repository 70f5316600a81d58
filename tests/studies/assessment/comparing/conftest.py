from tests.comparison.conftest import base

__all__ = ["base"]
