"""How a long call behaves in its process: the GIL, Ctrl-C, progress, memory, errors and what it leaves behind.

Nothing here is timed. A call lasts for as long as a test needs, because it reads a pipe or has rounds without end.
"""

import contextlib
import copy
import io
import json
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import count, repeat
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import networkx as nx
import numpy as np
import pytest

import corewise
from corewise import _command, _progress

FOR_EVER = 10**15


def interrupt_from_a_thread(reached: threading.Event) -> threading.Thread:
    """It gets to send the signal only if the call that set the event lets other threads run."""
    thread = threading.Thread(target=lambda: reached.wait(60) and os.kill(os.getpid(), signal.SIGINT))
    thread.start()
    return thread


def test_another_thread_runs_while_the_engine_waits() -> None:
    os.mkfifo("pipe")
    # Opening a pipe waits for its reader, so the writer needs the GIL at a time when the engine is at work.
    program = """
import corewise, threading
def write():
    with open("pipe", "w") as pipe:
        pipe.write("1 2\\n")
threading.Thread(target=write).start()
assert corewise.shard("pipe", progress=False).edges == 1
"""
    subprocess.run([sys.executable, "-c", program], check=True, timeout=120)


def test_ctrl_c_stops_a_run_and_the_graph_goes_on(network: nx.Graph) -> None:
    corewise.shard(network, "store")
    running = threading.Event()
    graph = corewise.open("store", progress=lambda _: running.set())
    thread = interrupt_from_a_thread(running)
    with pytest.raises(KeyboardInterrupt):
        graph.pagerank(iterations=FOR_EVER)
    thread.join()
    assert graph.cores().to_dict() == nx.core_number(network)


def test_ctrl_c_stops_sharding_and_keeps_the_old_store(scratch: Path) -> None:
    graph, running = corewise.shard([(1, 2)], "store"), threading.Event()
    thread = interrupt_from_a_thread(running)
    with pytest.raises(KeyboardInterrupt):
        corewise.shard(repeat(np.array([[3, 4]])), "store", force=True, tmp=scratch, progress=lambda _: running.set())
    thread.join()
    assert graph.cores().to_dict() == {1: 1, 2: 1}
    assert sorted([*Path().iterdir(), *scratch.iterdir()]) == [Path("scratch"), Path("store")]


def test_ctrl_c_rolls_an_update_back() -> None:
    graph, running = corewise.shard([(1, 2)]), threading.Event()
    thread = interrupt_from_a_thread(running)
    with pytest.raises(KeyboardInterrupt), graph.update() as changes:
        for vertex in count():
            changes.insert(vertex, vertex + 1)
            if vertex == 3000:
                running.set()
    thread.join()
    assert graph.edges == 1


def test_ctrl_c_stops_a_comparison() -> None:
    corewise.shard([(1, 2)], "store")
    running = threading.Event()
    thread = interrupt_from_a_thread(running)
    with pytest.raises(KeyboardInterrupt):
        corewise.open("store", progress=lambda _: running.set()).compare(repeat=1000)
    thread.join()


def test_threads_share_a_graph(network: nx.Graph) -> None:
    graph = corewise.shard(network, memory="16M")
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda _: graph.cores().to_dict(), range(8)))
    assert found == [nx.core_number(network)] * 8


def test_progress_goes_to_a_function_or_a_bar(monkeypatch: pytest.MonkeyPatch) -> None:
    def edges_until(is_enough: Callable[[], bool]) -> Any:
        while not is_enough():
            yield np.ones((1 << 15, 2), int)

    seen: list[corewise.Progress] = []
    corewise.shard(edges_until(lambda: any(progress.done for progress in seen)), progress=seen.append)
    assert (seen[0].stage, seen[0].unit) == ("reading", "edges")

    monkeypatch.setattr(_progress, "DELAY", 0)
    with contextlib.redirect_stderr(io.StringIO()) as screen:
        corewise.shard(edges_until(lambda: "reading" in screen.getvalue()), progress=True)
    assert screen.getvalue().endswith(" \r")


def test_a_notebook_gets_one_bar_that_is_cleared(monkeypatch: pytest.MonkeyPatch) -> None:
    shown: list[str] = []

    def display(markup: str, display_id: bool) -> object:
        shown.append(markup)
        return SimpleNamespace(update=shown.append)

    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=1)))
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(HTML=str, display=display))
    monkeypatch.setattr(_progress, "DELAY", 0)
    corewise.shard(np.ones((1, 2), int) for _ in iter(lambda: bool(shown), True))
    assert shown[0].startswith("<progress") and shown[-1] == ""


def test_memory_bounds_what_the_engine_adds() -> None:
    # The edges take 61 MiB as an array. A first small graph brings the engine's code into memory.
    program = r"""
import corewise, numpy as np, re
def kib(name):
    return int(re.search(name + r":\s*(\d+)", open("/proc/self/status").read())[1])
rng = np.random.default_rng(1)
def run(batches):
    graph = corewise.shard((rng.integers(30_000, size=(20_000, 2)) for _ in range(batches)), memory="16M")
    return graph.cores()["core"].min()
run(1)
before = kib("VmRSS")
assert run(200) > 100
print(kib("VmHWM") - before)
"""
    assert int(subprocess.check_output([sys.executable, "-c", program])) <= 16 << 10


def test_a_refusal_names_a_budget_that_serves() -> None:
    corewise.shard([(0, 1)], "store", vertices=range(2_000_000))
    with pytest.raises(MemoryError, match=r'needs memory="\d+M"') as refusal:
        corewise.open("store", memory="16M").cores(algorithm="bz")
    needed = pickle.loads(pickle.dumps(refusal.value)).needed
    assert corewise.open("store", memory=needed).cores(algorithm="bz")["core"].sum() == 2


@pytest.mark.parametrize(
    ("call", "kind", "words"),
    [
        (lambda: corewise.shard("bad.txt"), corewise.InputError, ["cores", "bad.txt"]),
        (lambda: corewise.shard("absent.txt"), FileNotFoundError, ["cores", "absent.txt"]),
        (lambda: corewise.open("absent"), FileNotFoundError, ["info", "{}/absent"]),
        (lambda: corewise.open("scratch"), corewise.StoreError, ["info", "{}/scratch"]),
        (lambda: corewise.shard([(1, 2)], "store"), corewise.StoreError, ["shard", "bad.txt", "-o", "{}/store"]),
        (lambda: corewise.open("store").cores(degree="in"), ValueError, ["cores", "store", "--degree", "in"]),
        (lambda: corewise.open("store").bfs(9), corewise.UsageError, ["run", "bfs", "store", "--source", "9"]),
    ],
)
def test_errors_are_those_of_the_command(call: Callable[[], Any], kind: type[Exception], words: list[str]) -> None:
    Path("bad.txt").write_text("1 2\n2 3\n4\n")
    corewise.shard([(1, 2)], "store")
    with pytest.raises(kind) as failure:
        call()
    command = [_command.executable(), *(word.format(Path.cwd()) for word in words), "--quiet"]
    message = getattr(failure.value, "strerror", None) or str(failure.value)
    # The command words its advice as the package does when the package is its caller.
    said = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"COREWISE_CALLER": "python"})
    assert json.loads(said.stderr)["message"] == message
    assert " --" not in message


def test_advice_names_keywords() -> None:
    graph = corewise.shard([(1, 2)], "store")
    with pytest.raises(corewise.StoreError, match="force=True"):
        corewise.shard([(1, 2)], "store")
    with pytest.raises(corewise.UsageError, match="shard the graph with directed=True"):
        graph.scc()
    with pytest.raises(corewise.UsageError, match="shard the graph with directed=True"):
        graph.compare(program="scc")


@pytest.mark.parametrize(
    "call",
    [
        lambda graph: graph.cores(algorithm="quick"),
        lambda graph: graph.cores(degree="inn"),
        lambda graph: graph.extract(),
        lambda graph: graph.extract(core=1, shell=1),
        lambda graph: graph.extract(core=-1),
        lambda graph: graph.scc(),
        lambda graph: graph.sssp(1),
        lambda graph: graph.pagerank(damping=2),
        lambda graph: graph.walks(length=-1),
        lambda graph: corewise.open(graph.path, memory="1M"),
        lambda graph: corewise.open(graph.path, memory="much"),
        lambda graph: corewise.open(graph.path, threads=0),
        lambda _: corewise.shard([(1, 2)], header=False),
        lambda _: corewise.shard([(1, 2)], duplicates="mean"),
    ],
)
def test_wrong_usage(call: Callable[[corewise.Graph], Any]) -> None:
    with pytest.raises(corewise.UsageError):
        call(corewise.shard([(1, 2)]))


def test_damage_is_found() -> None:
    graph = corewise.shard([(1, 2)], "store")
    shard = next(graph.path.glob("shard-*"))
    shard.write_bytes(bytes(byte ^ 1 for byte in shard.read_bytes()))
    for call in graph.verify, graph.cores:
        with pytest.raises(corewise.DamagedError, match=shard.name):
            call()


def test_a_temporary_store_goes_with_its_graph_and_its_process(scratch: Path) -> None:
    with corewise.shard([(1, 2)], tmp=scratch) as graph:
        assert graph.path.is_relative_to(scratch)
    with pytest.raises(corewise.UsageError, match="closed"):
        graph.cores()
    assert copy.copy(corewise.shard([(1, 2)], tmp=scratch)).edges == 1
    program = """
import corewise, os, sys
graph = corewise.shard([(1, 2)], tmp="scratch")
if os.fork() == 0:
    sys.exit(len(graph.cores()))
assert os.waitstatus_to_exitcode(os.wait()[1]) == len(graph.cores()) == 2
"""
    subprocess.run([sys.executable, "-c", program], check=True)
    assert not any(scratch.iterdir())


def test_a_kept_graph_survives_pickling_and_a_change_of_folder(scratch: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    graph = corewise.shard([(1, 2)], "store")
    monkeypatch.chdir(scratch)
    assert pickle.loads(pickle.dumps(graph)).edges == 1


def test_the_command_is_the_real_executable() -> None:
    assert _command.executable().read_bytes().startswith(b"\x7fELF")
    assert subprocess.check_output([_command.executable(), "--version"], text=True).split()[1] == corewise.__version__
