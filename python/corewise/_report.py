"""The core structure in pictures."""

import html
from collections.abc import Mapping
from typing import Literal, TypeAlias

from ._settings import StrPath, absolute
from .errors import UsageError

Figure: TypeAlias = Literal["shells", "sizes", "density", "degrees", "tree", "highest", "history"]


class Report:
    """One page with no script and no link to another file, as `html`. A notebook shows it inline."""

    def __init__(self, page: str, figures: Mapping[str, str]) -> None:
        self.html = page
        self._figures = dict(figures)

    def svg(self, figure: Figure = "shells") -> str:
        """One of the page's figures: `"shells"`, `"sizes"`, `"density"`, `"degrees"` or `"tree"`.

        A report over time also has `"highest"` and `"history"`.
        """
        if figure not in self._figures:
            raise UsageError(f"figure cannot be {figure!r}; the choices are {', '.join(self._figures)}")
        return self._figures[figure]

    def save(self, path: StrPath, figure: Figure | None = None) -> None:
        """Writes the page to a `.html` file, or one figure to a `.svg` file."""
        file = absolute(path)
        if file.suffix.lower() == ".svg":
            file.write_text(self.svg(figure or "shells"), encoding="utf-8")
        elif file.suffix.lower() in (".html", ".htm") and not figure:
            file.write_text(self.html, encoding="utf-8")
        else:
            raise UsageError(f"cannot write {file.name}; end the name with .html for the page, or .svg for a figure")

    def __repr__(self) -> str:
        return "<corewise.Report: show it in a notebook, or save('report.html')>"

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles from the notebook, and the notebook's from the page.
        style = "width:100%;height:760px;border:0;resize:vertical"
        return f'<iframe title="Corewise report" sandbox style="{style}" srcdoc="{html.escape(self.html)}"></iframe>'
