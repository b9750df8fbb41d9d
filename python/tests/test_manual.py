"""The examples in the manual and in the docstrings run, and print what they show."""

import doctest
import gzip
import re
from pathlib import Path
from typing import Any

import pytest

import corewise

ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.parametrize("page", [page.name for page in (ROOT / "docs").glob("*.md") if "```pycon" in page.read_text()])
def test_the_manual(page) -> None:
    Path("examples").symlink_to(ROOT / "examples")
    # A fence would count as a part of the output above it.
    text = re.sub(r"(?m)^```.*$", "", (ROOT / "docs" / page).read_text())
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, page, None, 0))
    assert outcome.attempted and not outcome.failed


def test_the_readme() -> None:
    Path("edges.txt.gz").write_bytes(gzip.compress(b"1 2\n2 3\n3 1\n3 4\n"))
    [program] = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "README.md").read_text())
    names: dict[str, Any] = {}
    exec(program, names)
    assert names["frame"]["core"].tolist() == [2, 2, 2, 1]


def test_the_docstring() -> None:
    outcome = doctest.testmod(corewise)
    assert outcome.attempted and not outcome.failed
