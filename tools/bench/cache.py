"""Moves files into and out of the page cache, without root."""

import os
from pathlib import Path


def files_of(path: Path) -> list[Path]:
    return sorted(file for file in path.rglob("*") if file.is_file()) if path.is_dir() else [path]


def size_of(path: Path) -> int:
    return sum(file.stat().st_size for file in files_of(path))


def prepare(path: Path, *, cold: bool) -> None:
    for name in files_of(path):
        with name.open("rb", buffering=0) as file:
            # Dirty pages cannot be dropped, and writing them back would disturb a warm run as well.
            os.fsync(file.fileno())
            if cold:
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
            else:
                while file.read(1 << 20):
                    pass
