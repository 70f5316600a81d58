"""Reassessing an imported model."""

from leadline.archive.options import Options
from leadline.archive.reassessment import Reassessment
from leadline.sweep.progress import Progress


def reassessed(study, archive, **options):
    """The archive's entries afterwards."""
    options = Options(workers=1, retries=0, **options)
    with Reassessment(str(study), str(archive), options, Progress()) as each:
        while each.step:
            each.perform_step()
    return sorted((archive / "entries").iterdir())
