"""A forked child leaves its parent's work alone. Each script runs in a process of its own."""

import subprocess
import sys
import textwrap

import pytest

import corewise

START = """
import multiprocessing, os, signal, sys, threading, warnings
import corewise
warnings.simplefilter("ignore")
graph = corewise.shard([(1, 2), (2, 3)], "store")

def succeeded(child):
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 0
"""


def run(script, status=0):
    ended = subprocess.run([sys.executable, "-P", "-c", START + textwrap.dedent(script)], timeout=120, check=False)
    assert ended.returncode == status


@pytest.mark.parametrize("leave", ["sys.exit()", "pass", "changes.close()"])
def test_a_child_neither_commits_nor_rolls_back(leave):
    run(f"""
        with graph.update() as changes:
            changes.insert_edges([(v, v + 1) for v in range(3, 30000)])
            if (child := os.fork()) == 0:
                {leave}
            else:
                assert succeeded(child) and corewise.open("store").edges == 2
                changes.insert(1, 3)
    """)
    graph = corewise.open("store")
    graph.verify()
    assert (graph.edges, graph.cores().to_dict()[1]) == (30000, 2)


def test_a_child_is_refused_its_parents_update_and_opens_its_own():
    run("""
        with graph.update() as changes:
            if (child := os.fork()) == 0:
                for call in lambda: changes.insert(7, 8), changes.commit, changes.rollback:
                    try:
                        call()
                    except corewise.UsageError as error:
                        assert "parent process" in str(error)
                    else:
                        sys.exit(1)
                with corewise.shard([(1, 2)], "other").update() as own:
                    own.insert(2, 3)
                sys.exit(graph.cores().to_dict() != {1: 1, 2: 1, 3: 1})
            assert succeeded(child)
    """)
    assert (corewise.open("store").edges, corewise.open("other").edges) == (2, 2)


def test_a_pool_does_not_keep_the_lock():
    run("""
        with graph.update() as changes:
            pool = multiprocessing.get_context("fork").Pool(2)
            changes.insert(1, 3)
        with graph.update() as changes:
            changes.insert(3, 4)
        pool.terminate()
    """)
    assert corewise.open("store").edges == 4


def test_the_lock_ends_with_the_parent_though_a_child_lives():
    script = """
        changes = graph.update()
        if os.fork() == 0:
            print("forked", flush=True)
            sys.stdin.read()
        os._exit(0)
    """
    command = [sys.executable, "-P", "-c", START + textwrap.dedent(script)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        assert (parent.stdout.readline(), parent.wait()) == (b"forked\n", 0)
        with corewise.open("store").update() as changes:
            changes.insert(1, 3)
    assert corewise.open("store").edges == 3


def test_children_work_while_a_thread_of_the_parent_does():
    run("""
        done = threading.Event()
        def work():
            while not done.is_set():
                corewise.shard([(1, 2), (2, 3), (3, 1)]).cores()
                with graph.update() as changes:
                    changes.insert(1, 3)
        thread = threading.Thread(target=work)
        thread.start()
        try:
            for _ in range(40):
                if (child := os.fork()) == 0:
                    signal.alarm(30)
                    os._exit(corewise.shard([(1, 2)]).cores().to_dict() != {1: 1, 2: 1})
                assert succeeded(child)
        finally:
            done.set()
            thread.join()
    """)
    corewise.open("store").verify()


def test_a_child_forked_inside_a_call_can_exit():
    run("""
        def edges():
            yield from ((v, v + 1) for v in range(100000))
            if (child := os.fork()) == 0:
                signal.alarm(30)
                sys.exit()
            assert succeeded(child)
            yield 0, 2
        corewise.shard(edges(), "store", force=True)
    """)
    assert corewise.open("store").edges == 100001
