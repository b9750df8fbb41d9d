"""The binary under test and the machine that it runs on."""

import json
import os
import platform
import re
import subprocess
from pathlib import Path

from .options import ROOT


def corewise_binary(given: Path | None) -> Path:
    if given:
        return given
    subprocess.run(["cargo", "build", "--release"], cwd=ROOT, check=True)
    # Cargo's configuration can move the target folder.
    metadata = subprocess.check_output(["cargo", "metadata", "--no-deps", "--format-version", "1"], cwd=ROOT)
    return Path(json.loads(metadata)["target_directory"]) / "release" / "corewise"


def corewise_version(binary: Path) -> str:
    return subprocess.check_output([binary, "--version"], text=True).strip()


def describe_machine() -> str:
    model = re.search(r"^model name\s*:\s*(.+)$", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    cores = len(os.sched_getaffinity(0))
    return f"{model[1] if model else platform.machine()}, {cores} cores, {memory / 2**30:.1f} GiB of memory"
