"""Finding a study file, or a bundled example."""

from pathlib import Path

from leadline.core.errors import InputError, suggestion

EXAMPLES = Path(__file__).parents[1] / "examples"


def example_names() -> list[str]:
    return sorted(path.parent.name for path in EXAMPLES.glob("*/study.toml"))


def find_study(source: str | Path) -> Path:
    """The study file meant by a path, a folder, or the name of a bundled example."""
    path = Path(source).expanduser()
    for candidate in (path, path / "study.toml"):
        if candidate.is_file():
            return candidate
    if str(source) in example_names():
        return EXAMPLES / str(source) / "study.toml"
    if (path / "study.toml.txt").is_file():  # Notepad adds this, and Windows then hides it
        raise InputError(source, "", "this folder holds study.toml.txt: rename it study.toml")
    if path.is_dir():
        raise InputError(source, "", "this folder holds no study.toml")
    known = [*example_names(), *(str(near) for near in path.parent.glob("*.toml"))]
    cause = f"there is no such file, folder or example. {suggestion(str(source), known)}"
    raise InputError(source, "", cause)


def study_name(path: Path) -> str:
    return (path.resolve().parent.name or "study") if path.name == "study.toml" else path.stem


def default_output(path: Path) -> str:
    return f"{study_name(path)}-results"
