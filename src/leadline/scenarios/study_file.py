"""Finding a study file, or a bundled example."""

from pathlib import Path

from leadline.core.errors import InputError, suggestion

EXAMPLES = Path(__file__).parents[1] / "examples"
_NAMED_BY_FOLDER = ("study.toml", "report.sso", "report.sso.gz")
"""Files that have one name whatever their stock."""


def example_names() -> list[str]:
    return sorted(path.parent.name for path in EXAMPLES.glob("*/study.toml"))


def find_study(source: str | Path) -> Path:
    """The study, or another program's file, meant by a path, a folder or an example's name."""
    path = Path(source).expanduser()
    for candidate in (path, path / "study.toml"):
        if candidate.is_file():
            return candidate
    if str(source) in example_names():
        return EXAMPLES / str(source) / "study.toml"
    if (path / "study.toml.txt").is_file():  # Notepad adds this, and Windows then hides it
        raise InputError(source, "", "this folder holds study.toml.txt: rename it study.toml")
    if path.is_dir():
        for other in sorted(path.iterdir()):
            if other.name.lower() in _NAMED_BY_FOLDER:
                return other
        raise InputError(source, "", "this folder holds no study.toml")
    known = [*example_names(), *(str(near) for near in path.parent.glob("*.toml"))]
    cause = f"there is no such file, folder or example. {suggestion(str(source), known)}"
    raise InputError(source, "", cause)


def study_name(path: Path) -> str:
    if path.name.lower() in _NAMED_BY_FOLDER:
        return path.resolve().parent.name or "study"
    return path.stem


def default_output(path: Path) -> str:
    return f"{study_name(path)}-results"
