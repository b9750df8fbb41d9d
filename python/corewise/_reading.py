"""The keywords that tell how a file is read, which several functions share."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypedDict

from ._settings import StrPath, absolute
from ._warn import warn
from .errors import UsageError

Duplicates: TypeAlias = Literal["sum", "min", "max", "count"]


class Reading(TypedDict, total=False):
    """Each is as for `corewise.shard`."""

    columns: Sequence[Hashable] | None
    where: str | Sequence[str] | None
    two_mode: bool
    directed: bool | None
    weighted: bool
    weight: Hashable
    duplicates: Duplicates | None
    missing: Literal["skip"] | None
    ids: Literal["numbers"] | None
    format: str | None
    member: str | None
    header: bool | None
    separator: str | None
    encoding: str | None
    vertex_file: StrPath | None
    labels: bool


def for_engine(reading: Mapping[str, Any]) -> dict[str, Any]:
    """Checks the keywords of a `Reading`, and gives them as the engine takes them."""
    for keyword in reading.keys() - Reading.__annotations__.keys():
        raise TypeError(f"got an unexpected keyword argument {keyword!r}")
    given = dict.fromkeys(Reading.__annotations__) | dict(reading)
    columns, where, weight = given["columns"], given["where"], given["weight"]
    if given["weighted"] not in (None, True, False):
        raise UsageError("weighted is True or False; columns names the weight")
    separator = {"tab": "\t", "space": " "}.get(given["separator"] or "", given["separator"])
    if separator is not None and len(separator) != 1 and separator != "::":
        raise UsageError(r'separator is "::" or one character, such as ";" or "\t"')
    for keyword, choice in [("missing", "skip"), ("ids", "numbers")]:
        if given[keyword] not in (None, choice):
            raise UsageError(f"{keyword} cannot be {given[keyword]!r}; the only choice is {choice!r}")
    if weight is not None and given["duplicates"] == "count":
        raise UsageError('duplicates="count" reads no weights; leave out weight')
    return given | {
        "columns": columns.split(",") if isinstance(columns, str) else columns and [str(name) for name in columns],
        "conditions": [where] if isinstance(where, str) else list(where or ()),
        "weight": None if weight is None else str(weight),
        "weighted": bool(given["weighted"]) or weight is not None,
        "two_mode": bool(given["two_mode"]),
        "skips_missing": given["missing"] is not None,
        "reads_numbers": given["ids"] is not None,
        "separator": separator,
        "vertex_file": given["vertex_file"] and absolute(given["vertex_file"]),
        "labels": bool(given["labels"]),
        "shards": None,
        "force": False,
    }


def pass_on_warnings(stats: Mapping[str, Any]) -> None:
    for warning in stats["warnings"]:
        warn(warning)
