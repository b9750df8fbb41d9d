"""Tables and quantities as text."""

from collections.abc import Sequence


def duration(seconds: float) -> str:
    decimals = 3 if seconds < 0.1 else 2 if seconds < 10 else 1 if seconds < 100 else 0
    return f"{seconds:.{decimals}f} s"


def size(count: int) -> str:
    mebibytes = count / 2**20
    return f"{mebibytes:,.{1 if 0 < mebibytes < 100 else 0}f} MiB"


def table(header: Sequence[str], rows: Sequence[Sequence[str]], *, text_columns: int) -> str:
    """Padded, so that it reads in a terminal too. Columns after the first `text_columns` align to the right."""
    widths = [max(3, *map(len, column)) for column in zip(header, *rows, strict=True)]
    rule = ["-" * width if index < text_columns else "-" * (width - 1) + ":" for index, width in enumerate(widths)]

    def line(cells: Sequence[str]) -> str:
        padded = (cell.ljust(widths[i]) if i < text_columns else cell.rjust(widths[i]) for i, cell in enumerate(cells))
        return f"| {' | '.join(padded)} |"

    return "\n".join(map(line, [header, rule, *rows]))
