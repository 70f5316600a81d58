"""Start a study: copy a bundled example, or write one for your own file."""

import os
from argparse import ArgumentParser, Namespace
from pathlib import Path

from leadline.core.errors import InputError, suggestion
from leadline.core.toml_files import toml_text
from leadline.scenarios.study_file import EXAMPLES, example_names, find_study


def add_arguments(parser: ArgumentParser) -> None:
    about = (
        "a file of catches by year, an AGEPRO input file, a Stock Synthesis report or its folder, "
        f"or one of the examples: {', '.join(example_names())}"
    )
    parser.add_argument("example", metavar="TABLE_OR_EXAMPLE", help=about)
    parser.add_argument("folder", metavar="DIR", type=Path, help="made if it does not exist")


def execute(options: Namespace) -> None:
    source, folder = options.example, options.folder
    if source in example_names():
        paths = sorted(path for path in (EXAMPLES / source).iterdir() if path.is_file())
        files, advice = {path.name: path.read_bytes() for path in paths}, "Edit them"
    elif Path(source).exists():
        text = _draft(find_study(source), folder)
        files, advice = {"study.toml": text.encode()}, "Edit its strategies and events"
        if '"?"' in text:
            advice = 'Check the columns that it names, and replace each "?"'
    else:
        known = [*example_names(), *map(str, Path(source).parent.glob("*.*"))]
        cause = f"there is no such example or file. {suggestion(source, known)}"
        raise InputError(source, "", cause)
    if folder.is_file():
        raise InputError(folder, "", "this is a file; name a folder")
    for name in files:
        if (folder / name).exists():
            raise InputError(folder / name, "", "this file exists, and will not be replaced")
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)
    print(f"Wrote {', '.join(files)} to {folder}.")
    print(f"{advice}, then give that folder to `leadline check` and `leadline run`.")


def _draft(table: Path, folder: Path) -> str:
    """The table stays where it is, so that there is one copy to keep up to date."""
    from leadline.studies import DEFAULT_KIND
    from leadline.studies.kind import kind_named
    from leadline.studies.loading import adopted
    from leadline.tables import Tables
    from leadline.tables.source import Place
    from leadline.tables.survey import survey

    try:
        path = Path(os.path.relpath(table.resolve(), folder.resolve()))
    except ValueError:  # on another drive
        path = table.resolve()
    if text := adopted(Tables(Path()), str(table)):
        return text.replace(toml_text(str(table)), toml_text(path.as_posix()))
    draft = kind_named(DEFAULT_KIND).draft
    assert draft is not None
    return draft(survey(Tables(Path()).grids(Place(str(table), year="year"))), path.as_posix())
