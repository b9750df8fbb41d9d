"""Runs the `corewise` command: to generate a graph, or to compare algorithms, each in a process of its own."""

import importlib.metadata
import json
import os
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from ._progress import Display
from .errors import BudgetError, DamagedError, Error, UsageError

TICK = 0.1
WRONG_USAGE = 2
# On Windows, only a process with a group of its own can be interrupted alone.
OWN_GROUP: int = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)


def executable() -> Path:
    """The one that was installed with this package, which need not be on the path."""
    installed = (file for found in importlib.metadata.distributions(name="corewise") for file in found.files or [])
    for file in installed:
        if file.parts[-2:] in (("bin", "corewise"), ("Scripts", "corewise.exe")) and Path(str(file.locate())).is_file():
            return Path(str(file.locate())).resolve()
    if on_path := shutil.which("corewise"):
        return Path(on_path)
    raise FileNotFoundError("cannot find the corewise command, which is installed with this package")


def run(words: Sequence[str], flags: Mapping[str, object], show: Display) -> str:
    """Returns what it printed."""
    command = [str(executable()), *words]
    for name, value in flags.items():
        if value is not None and value is not False:
            command.append(f"--{name.replace('_', '-')}" + ("" if value is True else f"={value}"))
    # Its messages then name keywords, and it reports a failure as a line of JSON.
    environment = os.environ | {"COREWISE_CALLER": "python"}
    with tempfile.TemporaryDirectory(prefix="corewise-", ignore_cleanup_errors=True) as folder, show:
        output, log = Path(folder, "output"), Path(folder, "log")
        with (
            output.open("wb") as out,
            log.open("wb") as err,
            subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=out, stderr=err, env=environment, creationflags=OWN_GROUP
            ) as process,
        ):
            try:
                _follow(process, log, show)
            finally:
                _interrupt(process)
        if process.returncode:
            raise _failure(process.returncode, _text(log))
        return _text(output)


def _interrupt(process: "subprocess.Popen[bytes]") -> None:
    """It then stops the algorithm that is running, and clears its scratch space."""
    try:
        process.send_signal(getattr(signal, "CTRL_BREAK_EVENT", signal.SIGTERM))
    except OSError:
        # Without a console, there is no such event.
        process.terminate()


def _follow(process: "subprocess.Popen[bytes]", log: Path, show: Display) -> None:
    while process.returncode is None:
        try:
            process.wait(TICK)
        except subprocess.TimeoutExpired:
            if stages := [line for line in _text(log).splitlines() if line.startswith("running ")]:
                show(stages[-1], len(stages) - 1, None, "runs")


def _text(file: Path) -> str:
    return file.read_text("utf-8", "replace")


def _failure(status: int, log: str) -> Error:
    try:
        facts = json.loads(log.splitlines()[-1])
    except (IndexError, ValueError):
        message = log.strip() or f"corewise ended with the status {status}"
        return UsageError(message) if status == WRONG_USAGE else Error(message)
    if facts["kind"] == "budget":
        return BudgetError(facts["message"], facts["needed"])
    return {"damaged": DamagedError, "usage": UsageError}.get(facts["kind"], Error)(facts["message"])
