"""Small tables, written to a file and read back."""

import pytest

from leadline.core.errors import InputError
from leadline.tables import Tables
from leadline.tables.source import TableSource


def read(folder, content, columns=("year",), **keys):
    (folder / "data.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return Tables(folder).read(TableSource(file="data.csv", **keys), columns)


def catches(folder, content, **keys):
    table = read(folder, content, ("year", "catch"), **keys)
    return table.by_year("year").numbers("catch", at_least=0).tolist()


def refusal(folder, content, **keys):
    with pytest.raises(InputError) as caught:
        catches(folder, content, **keys)
    return str(caught.value)
