"""Shading of a two-parameter map by which states are stable."""
from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.patches import Patch
from numpy.lib.stride_tricks import sliding_window_view

from .._tree import Array
from . import frame, style
from .labels import clip_and_sample

DOTS = 600  # along each side of the panel
UNKNOWN, WALL = -1, -2
# Bit 1: a disease-free state is stable; bit 2: another is. The tints differ in lightness too.
TINTS = {1: "#D3E6F4", 2: "#FBE3CC", 3: "#CDB4D6", 0: "#E9E9E9"}
EPIDEMIC = {1: "disease-free stable", 2: "endemic stable", 3: "both stable",
            0: "no stable equilibrium"}
GENERAL = {**EPIDEMIC, 2: "a stable equilibrium"}


def _spread(dots: Array, into: int) -> bool:
    """Gives the dots marked `into` the value of a neighbour. Returns whether any had one."""
    padded = np.pad(dots, 1, constant_values=WALL)
    near = np.maximum.reduce([padded[2:, 1:-1], padded[:-2, 1:-1],
                              padded[1:-1, 2:], padded[1:-1, :-2]])
    reached = (dots == into) & (near >= 0)
    dots[reached] = near[reached]
    return bool(reached.any())


def fill(nodes: Array, values: Array, walls: list[Array]) -> Array:
    """Spreads the values at the nodes over the unit square without crossing the walls, so that
    the shading ends at the curves and not at the cells of the grid on which it was sampled.
    A region that holds no node stays UNKNOWN."""
    size = np.full(2, DOTS - 1)
    dots = np.full((DOTS, DOTS), UNKNOWN, dtype=np.int8)
    for wall in walls:
        on_wall = np.clip(clip_and_sample(wall * size, size).round(), 0, size).astype(int)
        dots[tuple(on_wall.T)] = WALL
    inside = np.all((nodes > -1e-9) & (nodes < 1 + 1e-9), axis=1) & (values >= 0)
    at = tuple((nodes[inside] * size).round().astype(int).T)
    # A node next to a wall may have been rounded to its other side.
    beside_wall = sliding_window_view(np.pad(dots == WALL, 1), (3, 3))[at].any(axis=(1, 2))
    dots[at] = np.where(beside_wall, dots[at], values[inside])
    while _spread(dots, UNKNOWN):
        pass
    for _ in range(2):
        _spread(dots, WALL)
    return dots


def shade(axes: Any, x: Array, y: Array, stable: Array, walls: list[tuple[Array, Array]],
          epidemic: bool) -> frame.Legend:
    """x, y and stable have one shape. The walls are the curves at which stability changes."""
    to_square = axes.transScale + axes.transLimits
    dots = fill(to_square.transform(np.column_stack([x.ravel(), y.ravel()])), stable.ravel(),
                [to_square.transform(np.column_stack(wall)) for wall in walls])
    side = np.linspace(0, 1, DOTS)
    places = to_square.inverted().transform(np.column_stack([side, side])).T
    legend: frame.Legend = {}
    for value, tint in TINTS.items():
        if np.any(dots == value):
            axes.contourf(*places, (dots == value).T.astype(float), [0.5, 1.5], colors=tint,
                          zorder=0)
            name = (EPIDEMIC if epidemic else GENERAL)[value]
            legend[name] = Patch(facecolor=tint, edgecolor=style.GREY, linewidth=0.4)
    if np.mean(dots == UNKNOWN) > 0.002:
        legend["not sampled"] = Patch(facecolor="white", edgecolor=style.GREY, linewidth=0.4)
    return legend
