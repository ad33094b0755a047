"""Reading a result: nested mappings with the paths of the HDF5 file, and arrays as leaves."""
from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError

Tree = Mapping[str, Any]
Array = NDArray[Any]


def find(tree: Tree, *path: str) -> Any:
    """What is at the path, or None."""
    node: Any = tree
    for name in path:
        if not isinstance(node, Mapping) or name not in node:
            return None
        node = node[name]
    return node


def members(tree: Tree, name: str) -> list[Tree]:
    """The members of a list, whose names are 1, 2, ..."""
    group = find(tree, name) or {}
    return [group[key] for key in sorted(group, key=int)]


def strings(tree: Tree, *path: str) -> list[str]:
    found = find(tree, *path)
    return [] if found is None else [str(item) for item in np.atleast_1d(found)]


def column(tree: Tree, size: int, *path: str) -> Array:
    """A column of numbers; a table leaves out those that would hold only NaN."""
    found = find(tree, *path)
    return np.full(size, np.nan) if found is None else np.asarray(found, dtype=float)


def _spelled_out(name: str) -> str:
    """Λ1 becomes Lambda1."""
    def spell(letter: re.Match[str]) -> str:
        word = unicodedata.name(letter[0]).split()[-1].replace("LAMDA", "LAMBDA")
        return word.capitalize() if letter[0].isupper() else word.lower()
    return re.sub("[Α-ΡΣ-Ωα-ω]", spell, unicodedata.normalize("NFKC", name))


def namesakes(name: str, names: list[str]) -> list[str]:
    """As in a model: the same name, else the same with Greek spelled out, else but for case."""
    key = _spelled_out(name)
    return ([other for other in names if other == name]
            or [other for other in names if _spelled_out(other) == key]
            or [other for other in names if _spelled_out(other).lower() == key.lower()])


def match_name(name: str, known: Iterable[str], option: str) -> str:
    names = list(dict.fromkeys(known))
    alike = namesakes(name, names)
    if len(alike) == 1:
        return alike[0]
    near = alike or difflib.get_close_matches(name, names, 1)
    listed = ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")
    way_out = f"did you mean '{near[0]}'?" if near else f"choose from {listed}"
    raise InputError(f"{option}: there is no '{name}' to draw; {way_out}")
