"""Wall time, peak memory and scratch space of a whole process, seen from outside. Linux only.

A child's `ru_maxrss` starts at the size of its parent, and Python is larger than a small Corewise run. So a shell
forks the child and exits, and this process adopts the orphan, which lets it wait for it and read its usage.
"""

import contextlib
import ctypes
import os
import select
import signal
import subprocess
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

Command = Sequence[str | Path]

PR_SET_CHILD_SUBREAPER = 36
POLL_SECONDS = 0.05
BLOCK_BYTES = 512

# The child waits at a gate until the shell has gone. Otherwise the shell could reap a quick child itself, and its
# start-up would be timed. The explicit `<&0` keeps a background job's input from becoming /dev/null.
LAUNCHER = 'gate=$1; shift; { read -r -u "$gate" && exec "$@"; } <&0 >/dev/null & echo $!'


@dataclass(frozen=True)
class Usage:
    seconds: float
    peak_memory: int
    disk_read: int
    peak_scratch: int
    exit_code: int
    timed_out: bool


def measure(
    command: Command,
    *,
    timeout: float | None = None,
    stdin: IO[bytes] | None = None,
    scratch: Path | None = None,
    environment: Mapping[str, str] | None = None,
) -> Usage:
    """Runs `command` with its output discarded. Scratch space is sampled, so its peak is a lower bound."""
    if ctypes.CDLL(None, use_errno=True).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) != 0:
        raise OSError(ctypes.get_errno(), "cannot adopt child processes")
    gate, opener = os.pipe()
    with os.fdopen(gate), os.fdopen(opener, "wb", buffering=0) as release:
        pid = int(
            subprocess.check_output(
                ["bash", "-c", LAUNCHER, "launcher", str(gate), *command],
                stdin=stdin or subprocess.DEVNULL,
                pass_fds=[gate],
                env={**os.environ, **(environment or {})},
            )
        )
        exited = os.pidfd_open(pid)
        peak_scratch, timed_out = 0, False
        try:
            start = time.perf_counter()
            release.write(b"\n")
            while not timed_out and not select.select([exited], [], [], POLL_SECONDS)[0]:
                if scratch:
                    peak_scratch = max(peak_scratch, _scratch_bytes(pid, scratch))
                timed_out = timeout is not None and time.perf_counter() - start > timeout
            seconds = time.perf_counter() - start
        finally:
            # Background jobs ignore Ctrl-C, so an interrupted run ends here too. One that has exited is unaffected.
            os.kill(pid, signal.SIGKILL)
            _, status, usage = os.wait4(pid, 0)
            os.close(exited)
    return Usage(
        seconds=seconds,
        peak_memory=usage.ru_maxrss * 1024,
        disk_read=usage.ru_inblock * BLOCK_BYTES,
        peak_scratch=peak_scratch,
        exit_code=os.waitstatus_to_exitcode(status),
        timed_out=timed_out,
    )


def _scratch_bytes(pid: int, folder: Path) -> int:
    """Scratch files are unlinked, so only the descriptors of the process lead to them."""
    blocks: dict[int, int] = {}
    # Files close, and the process may end, while we look.
    with contextlib.suppress(OSError):
        for descriptor in Path(f"/proc/{pid}/fd").iterdir():
            with contextlib.suppress(OSError):
                if descriptor.readlink().is_relative_to(folder):
                    status = descriptor.stat()
                    blocks[status.st_ino] = status.st_blocks
    return sum(blocks.values()) * BLOCK_BYTES
