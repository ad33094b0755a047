"""A sweep along one axis. A short second axis gives a curve of its own colour for each value."""
from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._tree import Array, strings
from . import frame, style, text
from .options import Options
from .scene import runs
from .sweep_cut import Cut
from .sweep_map import TROUBLES, Field, is_geometric

FEW = 30  # cells, each of which then gets a dot
POINTS = {"HB": ("Hopf", style.VERMILLION, "-"), "LP": ("fold", style.INK, style.DASHED),
          "BP": ("branch point", style.BLUE, style.DOTTED)}


def _survivors(longer: Array, shorter: Array) -> Array:
    """Which of a cell's items go on in a neighbour that has fewer: items vanish side by side."""
    slots, lost = np.arange(len(longer)), len(longer) - len(shorter)
    choices = [np.delete(slots, slice(k, k + lost)) for k in range(len(shorter) + 1)]
    return choices[int(np.argmin([abs(longer[kept] - shorter).sum() for kept in choices]))]


def tracks(values: Array) -> Iterator[tuple[Array, Array]]:
    """Joins the items of neighbouring cells, given as rows in order with NaN for none. Yields the
    rows and columns of each line."""
    lines: list[list[tuple[int, int]]] = []
    active: list[list[tuple[int, int]]] = []
    before = np.empty(0)
    for row, items in enumerate(values):
        columns = np.flatnonzero(np.isfinite(items))
        now = items[columns]
        if len(now) < len(before):
            active = [active[k] for k in _survivors(before, now)]
        elif len(now) > len(before):
            old = dict(zip(_survivors(now, before), active))
            active = [old.get(k, []) for k in range(len(now))]
            lines += [line for line in active if not line]
        for line, column in zip(active, columns):
            line.append((row, column))
        before = now
    for line in lines:
        yield np.array([row for row, _ in line]), np.array([column for _, column in line])


class Panel:
    def __init__(self, axes: Any, cut: Cut) -> None:
        self.axes, self.cut = axes, cut
        self.order = np.argsort(cut.axes[0].values, kind="stable")
        self.x = cut.axes[0].values[self.order]
        self.lines: list[tuple[Array, Array]] = []
        self.legend: frame.Legend = {}
        self.family = len(cut.axes) > 1
        if self.family:
            numbers = text.distinct_numbers(list(cut.axes[1].values))
            for number, colour in zip(numbers, style.COLOURS):
                self.legend[f"{text.symbol(cut.axes[1].name)} = {number}"] = {"color": colour}

    def _members(self, *arrays: Array) -> Iterator[tuple[str, list[Array]]]:
        for k in range(arrays[0].shape[1]):
            yield style.COLOURS[k], [array[self.order, k] for array in arrays]

    def _line(self, x: Array, y: Array, name: str = "", **look: Any) -> None:
        """The rows of a table need not lie on a curve, so they are not joined."""
        solid = look.get("linestyle", "-") == "-"
        if self.cut.axes[0].is_table:
            look = style.marker("o", 3.5, solid, look["color"])
        if name:
            self.legend[name] = {**look, "color": style.INK} if self.family else dict(look)
        if not self.cut.axes[0].is_table and (len(self.x) <= FEW or len(x) == 1):
            look.update(marker="o", markersize=3, markeredgewidth=0.7,
                        markerfacecolor=look["color"] if solid else "white")
        self.axes.plot(x, y, **look)
        self.lines.append((x, y))

    def field(self, field: Field) -> None:
        errors = np.zeros_like(field.values) if field.error is None else field.error
        for colour, (values, error) in self._members(field.values, errors):
            self._line(self.x, values, color=colour, linewidth=1.3)
            if field.error is not None and not self.cut.axes[0].is_table:
                self.axes.fill_between(self.x, values - error, values + error, color=colour,
                                       alpha=0.2, linewidth=0)
                self.lines += [(self.x, values - error), (self.x, values + error)]
        if field.critical is not None:
            self.axes.axhline(field.critical, **style.GUIDE)
        # A label that starts with a symbol would be turned upright.
        self.axes.set_ylabel(field.caption if " " not in field.caption else " " + field.caption)

    def equilibria(self, name: str) -> None:
        cut = self.cut
        infected = [cut.read("equilibria", "state", variable) != 0
                    for variable in strings(cut.tree, "model", "infected")]
        state = cut.read("equilibria", "state", name)
        endemic = np.any(infected, axis=0) if infected else np.zeros(state.shape, dtype=bool)
        for colour, (values, unstable, ill) in self._members(
                state, cut.read("equilibria", "unstable"), endemic):
            for label, chosen in (("disease-free", ~ill), ("endemic", ill)):
                own = style.STATE_COLOURS[label] if infected and not self.family else colour
                for rows, columns in tracks(np.where(chosen, values, np.nan)):
                    self._branch(self.x[rows], values[rows, columns], unstable[rows, columns], own,
                                 f"{label}, " if infected and not self.family else "")
        self.axes.set_ylabel(text.symbol(name))

    def _branch(self, x: Array, y: Array, unstable: Array, colour: str, prefix: str) -> None:
        for rows, sign in runs(np.sign(unstable)):
            rows = slice(rows.start, rows.stop - self.cut.axes[0].is_table)
            words = style.stability(sign)
            self._line(x[rows], y[rows], prefix + words, color=colour, **style.STABILITY[words])

    def points(self, varied: str) -> None:
        for colour, (values, types) in self._members(self.cut.read("points", "parameters", varied),
                                                     self.cut.read("points", "type")):
            for kind, (name, own, dashes) in POINTS.items():
                for rows, columns in tracks(np.where(types == kind, values, np.nan)):
                    self._line(self.x[rows], values[rows, columns], name, linewidth=1.3,
                               color=colour if self.family else own, linestyle=dashes)
        self.axes.set_ylabel(text.symbol(varied))

    def maxima(self, name: str) -> None:
        """A solution that has settled has no maxima, and is drawn at its final value."""
        for colour, (maxima, final) in self._members(self.cut.read("maxima", name),
                                                     self.cut.read("final", name)):
            maxima[:, 0] = np.where(np.isnan(maxima[:, 0]), final, maxima[:, 0])
            known = np.isfinite(maxima)
            x, y = np.broadcast_to(self.x[:, np.newaxis], maxima.shape)[known], maxima[known]
            self.axes.plot(x, y, linestyle="none", marker="o", markeredgewidth=0,
                           markersize=float(np.clip(250 / len(self.x), 0.9, 3)),
                           color=colour if self.family else style.INK, rasterized=len(x) > 5000)
            self.lines.append((x, y))
        self.axes.set_ylabel("maxima of " + text.symbol(name))

    def finish(self, options: Options) -> frame.Legend:
        status = self.cut.read("status")[self.order]
        for key, (name, colour) in TROUBLES.items():
            x = self.x[np.any(status == key, axis=1)]
            if x.size:
                look = style.marker("x", 4, colour=style.GREY if key < 0 else colour)
                self.axes.plot(x, np.zeros(len(x)), transform=self.axes.get_xaxis_transform(),
                               clip_on=False, **look)
                self.legend[name] = look
        if options.xlim == (None, None) and is_geometric(self.x):
            options = dataclasses.replace(options, logx=True)
        frame.fit(self.axes, options, [*self.lines, (self.x, np.full(len(self.x), np.nan))])
        return self.legend
