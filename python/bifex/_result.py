"""Results as a Python user sees them: records, lists, tables and NumPy arrays."""
from __future__ import annotations

import io
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Optional, Union

import numpy as np

from . import _figures, _library
from ._figures.options import Limits, Options
from ._library import FileName, Handle, Node
from ._tree import Array, strings

NAMED_BY_MODEL = ("parameters", "state", "min", "max")  # groups whose members may be called re, im


def _wrapped(item: Any) -> Any:
    if not isinstance(item, Node):
        return item
    if item.kind == _library.LIST:
        return [_wrapped(item[name]) for name in item]
    return Table(item) if item.kind == _library.TABLE else Record(item)


class _Group:
    """Children are had by attribute, by name or by path."""

    def __init__(self, node: Node) -> None:
        self._node = node

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._node:
            raise AttributeError(name if name.startswith("_") else
                                 f"there is no '{name}' here, only {', '.join(self._node)}")
        return _wrapped(self._node[name])

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._node]

    def __reduce__(self) -> Any:
        raise TypeError("a result cannot be copied or pickled; save it, or take its arrays")


class Record(_Group, Mapping[str, Any]):
    def __getitem__(self, path: str) -> Any:
        return _wrapped(self._node[path])

    def __iter__(self) -> Iterator[str]:
        return iter(self._node)

    def __len__(self) -> int:
        return len(self._node)

    def __repr__(self) -> str:
        return repr(dict(self))


def _columns(node: Node, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Array]]:
    for name, item in node.items():
        if not isinstance(item, Node):
            yield (*path, name), item
        elif name not in NAMED_BY_MODEL and list(item) == ["re", "im"]:
            yield (*path, name), item["re"] + 1j * item["im"]
        else:
            yield from _columns(item, (*path, name))


def _cell(value: Any) -> Any:
    """None for what a row lacks; a list of roots or multipliers without its padding."""
    if isinstance(value, np.ndarray):
        kept = value[~np.isnan(value)] if value.dtype.kind in "fc" else value
        return kept if kept.size else None
    value = value.item() if isinstance(value, np.generic) else value
    return None if value == "" or (isinstance(value, float) and math.isnan(value)) else value


class Table(_Group):
    """table["type"] or table.type is a column. table[0] is a row, as a dict like --json's."""

    def __len__(self) -> int:
        return next((len(values) for _, values in _columns(self._node)), 0)

    def __getitem__(self, key: Union[str, int, slice]) -> Any:
        return _wrapped(self._node[key]) if isinstance(key, str) else list(self)[key]

    def __iter__(self) -> Iterator[dict[str, Any]]:
        columns = list(_columns(self._node))
        for index in range(len(self)):
            row: dict[str, Any] = {}
            for (*groups, name), values in columns:
                if (cell := _cell(values[index])) is not None:
                    place = row
                    for group in groups:
                        place = place.setdefault(group, {})
                    place[name] = cell
            yield row

    def to_pandas(self) -> Any:
        """A DataFrame. Parameters and variables go by their own names unless those are taken;
        other nested columns are named like "min.I"."""
        import pandas
        columns = dict(_columns(self._node))
        table: dict[str, Any] = {}
        for path, values in columns.items():
            short = path[0] in ("parameters", "state") and path[1:] not in columns
            name = path[-1] if short and path[-1] not in table else ".".join(path)
            table[name] = values if values.ndim == 1 else [_cell(row) for row in values]
        return pandas.DataFrame(table)

    def __repr__(self) -> str:
        return "[" + ",\n ".join(map(repr, self)) + "]"


class Result(Record):
    """What an analysis found, with the paths of its HDF5 file: result.points, result.final["I"],
    result["branches/1/state/I"]. Printing it gives the program's report."""

    __module__ = "bifex"

    def __init__(self, handle: Handle) -> None:
        super().__init__(Node(handle))

    @property
    def points(self) -> Table:
        """The special points of a diagram or a map."""
        table: Table = self.__getattr__("points")
        return table

    @property
    def warnings(self) -> list[str]:
        return strings(self._node, "warnings")

    def save(self, path: FileName) -> None:
        """Writes the HDF5 file that the program would."""
        _library.checked("result_save", self._node.result, path)

    def to_pandas(self) -> Any:
        """The table that `bifex export` writes, as a DataFrame: the rows of all branches or runs,
        the cells of a sweep, or the claims."""
        import pandas
        return pandas.read_csv(io.StringIO(_library.view(self._node.result, "csv")),
                               float_precision="round_trip", keep_default_na=False, na_values=[""])

    def plot(self, y: Union[str, Sequence[str]] = (), *, x: Optional[str] = None,
             z: Optional[str] = None, logx: bool = False, logy: bool = False,
             xlim: Limits = (None, None), ylim: Limits = (None, None),
             orbit: Union[float, str, Sequence[float]] = (), inset: bool = True, title: str = "",
             size: Optional[tuple[float, float]] = None, ax: Any = None,
             slice: Optional[Mapping[str, float]] = None) -> Any:
        """Draws what `bifex plot` does, with the same options, into `ax` or a new figure.
        Returns matplotlib's axes, or a list of them for several names in `y`."""
        options = Options(x=x, y=(y,) if isinstance(y, str) else tuple(y), z=z, logx=logx,
                          logy=logy, xlim=xlim, ylim=ylim, inset=inset, title=title, size=size,
                          orbit=tuple(map(str, np.atleast_1d(orbit))),
                          slice=tuple(f"{name}={value}" for name, value in (slice or {}).items()))
        panels = _figures.draw(self._node, options, ax)
        return panels[0] if len(panels) == 1 else panels

    def __repr__(self) -> str:
        return _library.view(self._node.result, "report").rstrip()


def open(path: FileName) -> Result:
    """Reads a result's HDF5 file."""
    return Result(_library.make("result", "result_open", path))
