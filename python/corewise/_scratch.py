"""The life of a store that has no folder of the user's."""

import weakref
from typing import NoReturn

from ._native import Temporary


class Scratch:
    """Removes the store when it is collected or Python exits, unless `remove` has been called."""

    def __init__(self, store: Temporary) -> None:
        self.folder = store.folder
        self.remove = weakref.finalize(self, store.remove)

    def __reduce__(self) -> NoReturn:
        raise TypeError("a graph in scratch space cannot be pickled; give corewise.shard a folder for it")
