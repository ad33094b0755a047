"""A result file as a tree. Arrays are read when asked for, since a run may be very long."""
from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator, Mapping
from typing import Any

import h5py

from .._errors import InputError
from .._tree import Tree

FORMAT_VERSION = 1


class _Group(Mapping[str, Any]):
    def __init__(self, group: Any) -> None:
        self._group = group

    def __getitem__(self, name: str) -> Any:
        if name in self._group:
            item = self._group[name]
            if isinstance(item, h5py.Group):
                return _Group(item)
            return item.asstr(errors="replace")[()] if item.dtype.kind in "OS" else item[()]
        value = self._group.attrs[name]
        return value.decode(errors="replace") if isinstance(value, bytes) else value

    def part(self, name: str, index: tuple[Any, ...]) -> Any:
        """Reads no more of an array than the index selects."""
        item = self._group[name]
        return item.asstr(errors="replace")[index] if item.dtype.kind in "OS" else item[index]

    def __contains__(self, name: object) -> bool:
        return name in self._group or name in self._group.attrs

    def __iter__(self) -> Iterator[str]:
        return iter(self._group)

    def __len__(self) -> int:
        return len(self._group)


@contextlib.contextmanager
def opened(path: str, name: str) -> Iterator[Tree]:
    """`name` is what the user called the file."""
    try:
        file = h5py.File(path, "r")
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else "it is not a whole HDF5 file"
        raise InputError(f"{name}: cannot be read as a result: {cause}") from error
    with file:
        tree = _Group(file)
        if "format_version" not in tree or "analysis" not in tree:
            raise InputError(f"{name}: is not a result of bifex; give the file that it wrote")
        if str(tree["format_version"]) != str(FORMAT_VERSION):
            raise InputError(f"{name}: has format {tree['format_version']}; use a newer bifex")
        yield tree
