"""The part of a sweep that a figure shows: one or two of its axes, thinned to what can be seen."""
from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Optional

import numpy as np

from .._errors import InputError
from .._tree import Array, Tree, find, match_name
from .options import Options

MOST_ALONG_A_MAP, MOST_ALONG_A_CURVE = 1500, 20000
MOST_VALUES = 2e7  # of one array
MOST_CURVES = 6  # a second axis no longer than this, and much shorter than the first, gives curves
MEASURES = ("max", "min", "final", "amplitude")
BUILT_IN = {"equilibria": ["stable", "r0", "count", "rightmost"],
            "points": ["hb", "lp", "bp", "count", "period", "omega", "l1", "r0"],
            "simulation": ["lyapunov"]}


def further_names(quantities: list[str]) -> list[str]:
    """What a figure of some sweep might take, besides the model's own names."""
    return ["row", *(name for names in BUILT_IN.values() for name in names),
            *(f"{measure}_{name}" for name in quantities for measure in MEASURES)]


@dataclass
class Axis:
    name: str
    number: int
    values: Array
    is_table: bool = False
    step: int = 1


class Cut:
    """`axes` are those drawn, the horizontal one first, and `fixed` holds the others' values."""

    def __init__(self, tree: Tree, options: Options) -> None:
        self.tree = tree
        table = find(tree, "table") or {}
        grid = [Axis(name, k, np.asarray(tree["axes"][name], dtype=float), bool(table) and k == 0)
                for k, name in enumerate(tree["axes"])]
        columns = [Axis(name, 0, table[name], True) for name in table]
        self._known = {axis.name: axis for axis in grid + columns}
        self._index: list[Any] = [0] * len(grid)
        sliced = {self._slice(name, value) for name, value in options.slice_values()}
        free = [axis for axis in grid if axis.number not in sliced and len(axis.values) > 1]
        self.wanted = [options.z] if options.z else list(options.y)
        self.axes = self._choose(free or grid[:1], options)
        if any(axis.number in sliced for axis in self.axes):
            raise InputError("--slice fixes an axis that is to be drawn; leave one free")
        if len(self.axes) == 1 and self.axes[0] is grid[0] and len(columns) == 1 and not options.x:
            self.axes = columns
        drawn = [axis.number for axis in self.axes]
        self.fixed = {axis.name: float(axis.values[self._index[axis.number]])
                      for axis in grid if axis.number not in drawn}
        self._thin()

    def _axis(self, name: str, option: str) -> Axis:
        return self._known[match_name(name, self._known, option)]

    def _slice(self, name: str, value: float) -> int:
        axis = self._axis(name, "--slice")
        if not axis.values.min() <= value <= axis.values.max():
            raise InputError(f"--slice: {axis.name} runs from {axis.values.min():g} to "
                             f"{axis.values.max():g}, and {value:g} is outside that")
        self._index[axis.number] = int(np.argmin(abs(axis.values - value)))
        return axis.number

    def _choose(self, free: list[Axis], options: Options) -> list[Axis]:
        x = self._axis(options.x, "-x") if options.x else None
        y: Optional[Axis] = None
        if options.z or (len(options.y) == 1 and options.y[0] in self._known
                         and options.y[0] not in self.tree["initial"]):
            y = self._axis(options.y[0], "-y")
            self.wanted = self.wanted if options.z else []
        taken = [axis.number for axis in (x, y) if axis]
        rest = [axis for axis in free if axis.number not in taken]
        if y and (len(set(taken)) < len(taken) or not (x or rest)):
            raise InputError(f"-y {y.name}: a map needs two different axes of the sweep")
        self.is_map = y is not None
        if not x and not y and len(rest) > 1 and _gives_curves(rest[1], rest[0]):
            rest[:2] = rest[1::-1]
        x = x or rest.pop(0)
        y = y or (rest[0] if rest else None)
        self.is_map |= y is not None and not _gives_curves(x, y)
        return [x, y] if y else [x]

    def _thin(self) -> None:
        depth = 256 if self.tree["method"] == "simulation" and not self.is_map else 1
        most = MOST_ALONG_A_MAP if self.is_map else min(
            MOST_ALONG_A_CURVE, int(MOST_VALUES / depth / MOST_CURVES))
        for axis in self.axes:
            axis.step = -(-len(axis.values) // most)
            axis.values = axis.values[::axis.step]
            self._index[axis.number] = slice(None, None, axis.step)

    def read(self, *path: str) -> Array:
        """Indexed by the horizontal axis, then the other, then the items of a cell if it has any.
        A figure with one axis has a second of length 1."""
        group = find(self.tree, "cells", *path[:-1])
        index = tuple(self._index)
        values = np.asarray(group.part(path[-1], index) if hasattr(group, "part")
                            else group[path[-1]][index])
        if len(self.axes) == 1:
            return values[:, np.newaxis]
        return values.swapaxes(0, 1) if self.axes[0].number > self.axes[1].number else values


def _gives_curves(x: Axis, y: Axis) -> bool:
    return len(y.values) <= MOST_CURVES and len(x.values) >= 3 * len(y.values)


def pick(values: Array, chosen: Array, last: bool = False) -> Array:
    """Of each cell's items the first, or last, that is chosen; NaN where none is."""
    order = slice(None, None, -1 if last else 1)
    index = np.argmax(chosen[..., order], axis=-1)[..., np.newaxis]
    return np.where(chosen.any(axis=-1), np.take_along_axis(values[..., order], index, -1)[..., 0],
                    np.nan)
