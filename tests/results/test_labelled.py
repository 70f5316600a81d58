import numpy as np
import pandas as pd

from leadline.results.labelled import labelled
from leadline.results.specs import Column, TableSpec

SPEC = TableSpec("fleet year", catch_t=Column("Catch", "t"))
ROWS = pd.DataFrame({"fleet": ["net", "net", "line"], "year": [2, 1, 2], "catch_t": [5, 6, 7]})


def test_labels_keep_their_order_and_a_missing_row_is_nan():
    catch = labelled(ROWS, SPEC, "catch_t")["catch_t"]
    assert (catch["fleet"].values.tolist(), catch["year"].values.tolist()) == (
        ["net", "line"],
        [2, 1],
    )
    np.testing.assert_array_equal(catch, [[5, 6], [7, np.nan]])


def test_one_declaration_names_the_array_and_the_heading():
    assert labelled(ROWS, SPEC, "catch_t")["catch_t"].attrs == {"long_name": "Catch (t)"}
    assert list(SPEC.shown(ROWS)) == ["Fleet", "Year", "Catch (t)"]
