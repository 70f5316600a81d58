"""The studies that one schedule watches, each with its archive."""

from collections.abc import Sequence
from dataclasses import dataclass

from leadline.archive.folder import Archive
from leadline.archive.inputs import Inputs
from leadline.archive.options import Options
from leadline.core.errors import InputError
from leadline.scenarios.study_file import find_study, study_name


@dataclass(frozen=True)
class Watch:
    name: str
    study: str
    """An absolute path, since the runs may start anywhere."""
    archive: Archive
    fault: str = ""
    """Why its runs will fail until the user mends it."""


def plan_watches(sources: Sequence[str], location: str, options: Options) -> list[Watch]:
    """One study has the archive to itself. Several have a folder each inside it."""
    root, watches = Archive(location), dict[str, Watch]()
    if len(sources) > 1 and root.exists():
        cause = (
            "this is the archive of one study. For several, name a folder to hold their archives."
        )
        raise InputError(root, "", cause)
    for source in sources:
        path = find_study(source)
        name = study_name(path)
        if other := watches.get(name.casefold()):
            cause = f"its name, '{name}', is that of {other.study} too. Rename one of them."
            raise InputError(source, "", cause)
        archive = Archive(str(root.root.child(name))) if len(sources) > 1 else root
        study = str(path.absolute())
        watches[name.casefold()] = Watch(name, study, archive, _fault(study, archive, options))
    return list(watches.values())


def _fault(study: str, archive: Archive, options: Options) -> str:
    """A study that has worked is still served, or one bad file would stop all after a restart."""
    newest = archive.newest() if archive.exists() else None
    try:
        inputs = Inputs.read(study, options)
    except InputError as error:
        if newest is None:
            raise
        return str(error)
    if newest:
        inputs.check_belongs(archive, newest)
    return ""
