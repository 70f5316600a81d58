"""Copy a bundled example to a folder, to edit."""

import shutil
from argparse import ArgumentParser, Namespace
from pathlib import Path

from leadline.core.errors import InputError, suggestion
from leadline.scenarios.study_file import EXAMPLES, example_names


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("example", metavar="EXAMPLE", help=f"one of: {', '.join(example_names())}")
    parser.add_argument("folder", metavar="DIR", type=Path, help="made if it does not exist")


def execute(options: Namespace) -> None:
    example, folder = options.example, options.folder
    if example not in example_names():
        cause = f"there is no such example. {suggestion(example, example_names())}"
        raise InputError(example, "", cause)
    if folder.is_file():
        raise InputError(folder, "", "this is a file; name a folder")
    sources = sorted(path for path in (EXAMPLES / example).iterdir() if path.is_file())
    for source in sources:
        if (folder / source.name).exists():
            raise InputError(folder / source.name, "", "this file exists, and will not be replaced")
    folder.mkdir(parents=True, exist_ok=True)
    for source in sources:
        shutil.copyfile(source, folder / source.name)
    print(f"Wrote {', '.join(source.name for source in sources)} to {folder}.")
    print("Edit them, then give that folder to `leadline check` and `leadline run`.")
