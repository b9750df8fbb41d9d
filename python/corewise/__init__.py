"""Cores, communities, centralities and vertex programs on graphs of any size, within the memory that you allow.

>>> import corewise
>>> graph = corewise.shard([("ann", "bo"), ("bo", "cy"), ("cy", "ann"), ("cy", "di")])
>>> graph.cores().to_dict()
{'ann': 2, 'bo': 2, 'cy': 2, 'di': 1}

`shard` makes a `Graph` from files, arrays, frames, matrices or a NetworkX graph, and `open` opens one that was kept.
`filter` and `cores_over_time` work on a table itself.
"""

from . import _native
from ._changes import Changes
from ._graph import Graph
from ._programs import Batch, EdgeProgram, Iteration, Neighbors, Start, VertexProgram
from ._progress import Progress
from ._report import Report
from ._results import Commit, Comparison, Edges, Hierarchy, Order, Outcome, Subgraph, Values, Walks
from ._stores import generate, shard
from ._stores import open as open
from ._table import Table
from ._tables import cores_over_time, report_over_time
from ._tables import filter as filter
from .errors import BudgetError, DamagedError, Error, InputError, ResultWarning, StoreError, UsageError

__version__ = _native.VERSION

# Without `open` and `filter`, which `import *` would put in the place of the builtins.
__all__ = [
    "Batch",
    "BudgetError",
    "Changes",
    "Commit",
    "Comparison",
    "DamagedError",
    "EdgeProgram",
    "Edges",
    "Error",
    "Graph",
    "Hierarchy",
    "InputError",
    "Iteration",
    "Neighbors",
    "Order",
    "Outcome",
    "Progress",
    "Report",
    "ResultWarning",
    "Start",
    "StoreError",
    "Subgraph",
    "Table",
    "UsageError",
    "Values",
    "VertexProgram",
    "Walks",
    "cores_over_time",
    "generate",
    "report_over_time",
    "shard",
]
