"""Shows how far a long call has come: on a terminal, in a notebook, or to a function of the user's."""

import html
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from ._warn import warn

# Work that ends sooner shows no bar.
DELAY = 0.5
INTERVAL = 0.2
BAR = 24


class Progress(NamedTuple):
    """A stage of the work, such as `"reading"`, with its steps so far and, if that is known, in all."""

    stage: str
    done: int
    total: int | None
    unit: str


class Display:
    """Is called with each reading. Use it in a `with` block around the work, which leaves no bar behind."""

    def __init__(self, choice: bool | Callable[[Progress], object] | None) -> None:
        self._choice = choice
        self._due = 0.0
        self._width = 0
        self._cell: Any = None

    def __enter__(self) -> None:
        self._due = time.monotonic() + DELAY

    def __call__(self, stage: str, done: int, total: int | None, unit: str) -> None:
        progress = Progress(stage, done, total, unit)
        if callable(self._choice):
            self._choice(progress)
        elif self._choice is not False and time.monotonic() >= self._due:
            self._due = time.monotonic() + INTERVAL
            if _is_notebook():
                self._draw_in_notebook(_markup(progress))
            elif sys.stderr and (self._choice or sys.stderr.isatty()):
                self._draw_line(_line(progress))

    def tell(self, line: str, is_warning: bool) -> None:
        """Passes on what the work says meanwhile. A note is shown wherever a bar would be."""
        if is_warning:
            warn(line)
        elif sys.stderr and (
            self._choice is True or (self._choice is None and (_is_notebook() or sys.stderr.isatty()))
        ):
            if self._width:
                self._draw_line("")
            print(line, file=sys.stdout if _is_notebook() else sys.stderr, flush=True)

    def __exit__(self, *_: object) -> None:
        if self._cell:
            self._draw_in_notebook("")
        if self._width:
            self._draw_line("")
        self._cell = None

    def _draw_line(self, line: str) -> None:
        print(f"\r{line:<{self._width}}", end="" if line else "\r", file=sys.stderr, flush=True)
        self._width = len(line)

    def _draw_in_notebook(self, markup: str) -> None:
        from IPython.display import HTML, display

        if self._cell:
            self._cell.update(HTML(markup))
        else:
            self._cell = display(HTML(markup), display_id=True)


def _is_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def _amount(progress: Progress) -> str:
    if progress.total:
        return f"{min(progress.done / progress.total, 1):.0%}"
    return f"{progress.done:,} {progress.unit}" if progress.done else ""


def _line(progress: Progress) -> str:
    bar = f" [{'=' * min(BAR * progress.done // progress.total, BAR):<{BAR}}]" if progress.total else ""
    return f"{progress.stage}{bar} {_amount(progress)}"


def _markup(progress: Progress) -> str:
    share = f' value="{progress.done}" max="{progress.total}"' if progress.total else ""
    return f"<progress{share}></progress> {html.escape(progress.stage)} {_amount(progress)}"
