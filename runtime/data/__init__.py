"""Reading tables as people keep them, and the papers' tables by name."""

from fecund.runtime.data.datasets import dataset, datasets
from fecund.runtime.data.reading import Source, read_table
from fecund.runtime.data.tables import Table

__all__ = ["Source", "Table", "dataset", "datasets", "read_table"]
