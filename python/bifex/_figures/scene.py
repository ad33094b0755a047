"""Curves and special points on one panel: what diagrams and two-parameter maps are made of."""
from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._tree import Array, Tree, column, strings
from . import frame, style, text
from .labels import CLEAR, Room

# For each type of point: its name in the legend, its marker and the marker's size.
POINTS = {
    "BP": ("branch point", "s", 4.2), "LP": ("fold", "D", 3.9), "HB": ("Hopf", "o", 4.8),
    "LPC": ("fold of cycles", "d", 5.0), "PD": ("period doubling", "^", 5.0),
    "NS": ("torus", "p", 5.4), "BPC": ("branch point of cycles", "P", 5.4),
    "AT": ("asked value", "+", 5.5), "BT": ("Bogdanov\N{EN DASH}Takens", "s", 4.4),
    "CP": ("cusp", "^", 5.2), "GH": ("generalised Hopf", "o", 4.8),
    "ZH": ("zero-Hopf", "D", 4.0), "HH": ("double Hopf", "*", 7.0),
    "TF": ("forward turns backward", "v", 5.2),
}
LOOSE_ENDS = ("failed", "interrupted", "step limit")
VISIBLE = 0.2  # points: a shorter piece of curve earns no place in the legend
MOST_LABELS = 16  # beyond this, points that change no stability are told by their markers alone


@dataclass
class Curve:
    x: Array
    y: Array
    name: str
    style: style.Style


@dataclass
class Mark:
    x: float
    y: float
    type: str
    label: str  # "" for none
    minor: bool  # on a branch that is unstable on both sides
    hollow: bool = False
    on_edge: bool = False  # stands for zero on a logarithmic axis

    def look(self) -> style.Style:
        _, shape, size = POINTS.get(self.type, ("", "o", 4.0))
        if self.minor:
            return style.marker(shape, 0.75 * size, not self.hollow, style.GREY)
        return {**style.marker(shape, size, not self.hollow), "zorder": 5}

    def name(self) -> str:
        if self.minor:
            return f"{text.plain(self.type)} of an unstable state"
        words = POINTS.get(self.type, ("point",))[0]
        return f"{text.plain(self.type)}: {'subcritical ' * self.hollow}{words}"


@dataclass
class Scene:
    curves: list[Curve] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    bands: list[tuple[Array, Array, Array]] = field(default_factory=list)  # x, low, high
    guides: list[tuple[Array, Array]] = field(default_factory=list)  # drawn already; to keep clear

    def add_loose_ends(self, branch: Tree, x: Array, y: Array) -> None:
        for row, why in zip((0, -1), strings(branch, "ends")):
            if why in LOOSE_ENDS:
                self.curves.append(Curve(x[[row, row]], y[[row, row]], "not followed further",
                                         {**style.marker("x", 5), "markeredgewidth": 1.1}))

    def lines(self) -> list[tuple[Array, Array]]:
        return [(curve.x, curve.y) for curve in self.curves] + [
            (np.array([mark.x]), np.array([mark.y])) for mark in self.marks]

    def paint(self, axes: Any) -> frame.Legend:
        """Draws on axes whose view is set. Returns the legend of what is in view."""
        room = Room(axes)
        legend: frame.Legend = {}
        for x, low, high in self.bands:
            axes.fill_between(x, low, high, color=style.GREEN, alpha=0.1, linewidth=0)
        for curve in self.curves:
            axes.plot(curve.x, curve.y, label=curve.name, **curve.style)
            if room.shows(curve.x, curve.y, 0 if "marker" in curve.style else VISIBLE):
                legend.setdefault(curve.name, curve.style)
        legend = dict(sorted(legend.items(), key=lambda item: (
            "marker" in item[1], item[0].startswith("cycle"), item[0].casefold())))
        for mark in sorted(self.marks, key=lambda mark: mark.minor):
            if room.holds(mark.x, mark.y):
                axes.plot(mark.x, mark.y, label=mark.type, clip_on=False, in_layout=False,
                          **mark.look())
                legend.setdefault(mark.name(), mark.look())
        return legend

    def room(self, axes: Any) -> Room:
        room = Room(axes)
        for x, y in self.guides + [(curve.x, curve.y) for curve in self.curves]:
            room.take_line(x, y)
        for mark in self.marks:
            if room.holds(mark.x, mark.y):
                room.take_marker(mark.x, mark.y)
        return room


def label(room: Room, marks: list[Mark], size: float = style.SMALL) -> None:
    marks = [mark for mark in marks if mark.label and room.holds(mark.x, mark.y)]
    for mark in sorted(marks, key=lambda mark: mark.minor):
        if not mark.minor or len(marks) <= MOST_LABELS:
            # With little room the value goes, and with none the label: the marker still tells.
            if not room.label(mark.x, mark.y, mark.label, size, CLEAR):
                room.label(mark.x, mark.y, text.plain(mark.type), size)


def runs(kinds: Array) -> Iterator[tuple[slice, Any]]:
    """From a value for each segment of a line: the rows of each stretch with one value."""
    edges = [0, *(np.flatnonzero(kinds[1:] != kinds[:-1]) + 1), len(kinds)]
    for first, last in zip(edges, edges[1:]):
        if last > first:
            yield slice(first, last + 1), kinds[first]


def segment_stability(branch: Tree) -> Array:
    """0, 1 or -1 (unknown) for each segment. A special point's row has the smaller of the counts
    on its two sides, so a segment has the larger of those at its ends."""
    unstable = np.sign(branch["unstable"])
    ends = np.array([unstable[:-1], unstable[1:]])
    return np.where(ends.min(axis=0) < 0, -1, ends.max(axis=0))


def marks_of(points: Tree, x: Array, y: Array) -> list[Mark]:
    """One for each row of the table of points, labelled with its type."""
    types = strings(points, "type")
    unstable = column(points, len(types), "unstable")
    criticality = strings(points, "criticality") or [""] * len(types)
    return [Mark(x[i], y[i], name, text.plain(name), unstable[i] > 0,
                 name == "HB" and criticality[i] == "subcritical") for i, name in enumerate(types)]
