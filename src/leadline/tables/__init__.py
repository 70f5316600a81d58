"""The one reader for every table. Where a file can be read in two ways, it refuses."""

from leadline.tables.reader import Tables
from leadline.tables.table import Table, YearTable

__all__ = ["Table", "Tables", "YearTable"]
