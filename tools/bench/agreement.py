"""Compares every answer with the first one that Corewise gave."""

import filecmp
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from .results import Answer


class Reference:
    def __init__(self, path: Path) -> None:
        self._path = path

    def check_corewise(self, output: Path) -> Answer:
        if not self._path.exists():
            output.rename(self._path)
            return Answer.AGREES
        # Runs reuse one name, and filecmp would remember its verdict on an earlier file.
        filecmp.clear_cache()
        return Answer.AGREES if filecmp.cmp(self._path, output, shallow=False) else Answer.DIFFERS

    def check_rival(self, output: Path) -> Answer:
        if not self._path.exists():
            return Answer.UNCHECKED
        return Answer.AGREES if np.array_equal(self._by_id, np.load(output)) else Answer.DIFFERS

    @cached_property
    def _by_id(self) -> Any:
        """The rivals make a vertex of every id up to the highest, so an id that never occurs has core 0."""
        ids, cores = np.loadtxt(self._path, dtype=np.int64, delimiter="\t", skiprows=1, ndmin=2).T
        by_id = np.zeros(ids.max() + 1, dtype=np.uint32)
        by_id[ids] = cores
        return by_id
