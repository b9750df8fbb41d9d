"""Runs the `corewise` command, for a comparison, whose algorithms each need a process of their own to be measured."""

import importlib.metadata
import json
import os
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

from ._progress import Display
from .errors import BudgetError, DamagedError, Error, UsageError

TICK = 0.1
WRONG_USAGE = 2


def executable() -> Path:
    """The one that was installed with this package, which need not be on the path."""
    installed = (file for found in importlib.metadata.distributions(name="corewise") for file in found.files or [])
    for file in installed:
        if file.parts[-2:] == ("bin", "corewise") and Path(str(file.locate())).is_file():
            return Path(str(file.locate())).resolve()
    if on_path := shutil.which("corewise"):
        return Path(on_path)
    raise FileNotFoundError("cannot find the corewise command, which is installed with this package")


def compare(store: Path, flags: Mapping[str, object], show: Display) -> list[dict[str, Any]]:
    command = [str(executable()), "compare", str(store), "--json"]
    for name, value in flags.items():
        if value is not None and value is not False:
            command.append(f"--{name}" if value is True else f"--{name}={value}")
    # Its messages then name keywords, and it reports a failure as a line of JSON.
    environment = os.environ | {"COREWISE_CALLER": "python"}
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as log, show:
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=log, env=environment) as process:
            try:
                _follow(process, log, show)
            finally:
                # It then stops the algorithm that is running, and clears its scratch space.
                process.terminate()
        if process.returncode:
            raise _failure(process.returncode, _text(log))
        runs: list[dict[str, Any]] = json.loads(_text(output))
        return runs


def _follow(process: "subprocess.Popen[bytes]", log: IO[bytes], show: Display) -> None:
    while process.returncode is None:
        try:
            process.wait(TICK)
        except subprocess.TimeoutExpired:
            if stages := [line for line in _text(log).splitlines() if line.startswith("running ")]:
                show(stages[-1], len(stages) - 1, None, "runs")


def _text(file: IO[bytes]) -> str:
    # The command writes through the same offset, which must not move.
    return os.pread(file.fileno(), os.fstat(file.fileno()).st_size, 0).decode(errors="replace")


def _failure(status: int, log: str) -> Error:
    try:
        facts = json.loads(log.splitlines()[-1])
    except (IndexError, ValueError):
        message = log.strip() or f"corewise compare ended with the status {status}"
        return UsageError(message) if status == WRONG_USAGE else Error(message)
    if facts["kind"] == "budget":
        return BudgetError(facts["message"], facts["needed"])
    return {"damaged": DamagedError, "usage": UsageError}.get(facts["kind"], Error)(facts["message"])
