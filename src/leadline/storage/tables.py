"""Tables as plain arrays, and back."""

import json
from typing import Any

import numpy as np
import pandas as pd

from leadline.core.arrays import Arrays


def table_to_arrays(table: pd.DataFrame) -> Arrays:
    """An array for each column, named by its position. The index is not kept.

    Text, categories and nullable columns become positions in a list of labels; -1 is a blank.
    """
    arrays: Arrays = {}
    columns = []
    for position, (name, column) in enumerate(table.items()):
        described: dict[str, object] = {"name": name, "type": str(column.dtype)}
        if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
            arrays[str(position)] = column.to_numpy()
        else:
            if isinstance(column.dtype, pd.CategoricalDtype):
                codes, labels = column.cat.codes.to_numpy(), column.cat.categories
                described["ordered"] = bool(column.cat.ordered)
            else:
                codes, labels = pd.factorize(column)
            described["labels"] = labels.tolist()
            arrays[str(position)] = codes.astype(np.min_scalar_type(-1 - len(labels)))
        columns.append(described)
    text = json.dumps(columns, default=lambda number: number.item())
    return {"columns": np.frombuffer(text.encode(), np.uint8), **arrays}


def table_from_arrays(arrays: Arrays) -> pd.DataFrame:
    columns: dict[str, Any] = {}
    for position, column in enumerate(json.loads(arrays["columns"].tobytes())):
        values: Any = arrays[str(position)]
        if column["type"] == "category":
            values = pd.Categorical.from_codes(values, column["labels"], column["ordered"])
        elif "labels" in column:
            labels = pd.Series([*column["labels"], None], dtype=column["type"])
            values = labels.take(values).reset_index(drop=True)
        columns[column["name"]] = values
    return pd.DataFrame(columns, copy=False)
