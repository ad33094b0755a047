"""A sweep over two axes: which states are stable, or a heat map with contours."""
from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Optional

import numpy as np
from matplotlib import colormaps, colors, patheffects, ticker
from matplotlib.patches import Patch

from .._errors import InputError
from .._tree import Array, strings
from . import frame, regions, style, text
from .options import Limits, Options
from .sweep_cut import Axis, Cut

FEW = 12  # values along an axis: up to so many are written out, and more get contours
SKEWED = 20  # values whose largest is so many times their median are coloured by their logarithm
DECADES = 12  # at most, of such a scale
BETWEEN_CONTOURS = 0.02  # of the cells, at least; otherwise contours and their labels crowd
BLANK = "#E9E9E9"
TROUBLES = {1: ("doubtful", style.YELLOW), 2: ("failed", style.INK), -1: ("not computed", "white")}


@dataclass
class Field:
    """One number a cell. `blank` says what NaN means, and at `critical` the behaviour changes."""
    values: Array
    caption: str
    critical: Optional[float] = None
    blank: str = "no value"
    whole: bool = False
    error: Optional[Array] = None


def is_geometric(values: Array) -> bool:
    if len(values) < 3 or not np.all(values > 0):
        return False
    steps = np.diff(np.log(values))
    return bool(np.allclose(steps, steps[0], rtol=1e-6, atol=0) and np.ptp(np.log10(values)) > 0.1)


class _Ruler:
    """Where the cells of an axis lie. A few uneven values get equal room, as in a table."""

    def __init__(self, axis: Axis, log: bool, limits: Limits) -> None:
        values, self.order = np.unique(axis.values, return_index=True)
        if log:
            values, self.order = values[values > 0], self.order[values > 0]
        if values.size == 0:
            raise InputError(f"no value of {axis.name} is above zero; draw it on a linear axis")
        free = not log and limits == (None, None)
        self.labels = text.distinct_numbers(list(values)) if free and len(values) <= FEW else []
        self.log = log or (free and not self.labels and is_geometric(values))
        self.centres = np.arange(len(values), dtype=float) if self.labels else values
        at = np.log(self.centres) if self.log else self.centres
        half = np.diff(at) / 2 if len(at) > 1 else np.array([0.5])
        edges = np.concatenate([at[:1] - half[0], at[:-1] + half[:len(at) - 1], at[-1:] + half[-1]])
        self.edges = np.exp(edges) if self.log else edges
        self.limits = frame.span([self.edges], self.log, limits, 0)


class _Map:
    def __init__(self, axes: Any, cut: Cut, options: Options) -> None:
        self.axes, self.cut = axes, cut
        self.x = _Ruler(cut.axes[0], options.logx, options.xlim)
        self.y = _Ruler(cut.axes[1], options.logy, options.ylim)
        self.status = self.arranged(cut.read("status"))
        self.legend: frame.Legend = {}
        for ruler, letter in ((self.x, "x"), (self.y, "y")):
            axes.set(**{letter + "scale": "log" if ruler.log else "linear"})
            if ruler.labels:
                getattr(axes, letter + "axis").set_ticks(ruler.centres, ruler.labels)
        axes.set(ylabel=text.symbol(cut.axes[1].name))
        axes.spines[:].set_visible(True)

    def arranged(self, values: Array) -> Array:
        return np.asarray(values[np.ix_(self.x.order, self.y.order)].T)

    def paint(self, values: Array, **colouring: Any) -> Any:
        if values.size > FEW * FEW and not self.x.log and not self.y.log:
            return self.axes.pcolorfast(self.x.edges, self.y.edges, values, **colouring)
        return self.axes.pcolormesh(self.x.edges, self.y.edges, values,
                                    rasterized=values.size > FEW * FEW, **colouring)

    def tint(self, classes: Array, tints: dict[int, tuple[str, str]]) -> None:
        shown = {key: tint for key, tint in tints.items() if np.any(classes == key)}
        numbers = np.full(classes.shape, np.nan)
        for number, (key, (name, colour)) in enumerate(shown.items()):
            numbers[classes == key] = number
            self.legend[name] = Patch(facecolor=colour, edgecolor=style.GREY, linewidth=0.4)
        if shown:
            self.paint(numbers, cmap=colors.ListedColormap([tint for _, tint in shown.values()]),
                       vmin=-0.5, vmax=len(shown) - 0.5)

    def contour(self, values: Array, levels: Any, **look: Any) -> Any:
        known = values[np.isfinite(values)]
        inside = [level for level in levels if known.size and known.min() < level < known.max()]
        if not inside or min(values.shape) <= FEW:
            return None
        return self.axes.contour(self.x.centres, self.y.centres, values, inside, **look)

    def finish(self) -> frame.Legend:
        self.tint(self.status, TROUBLES)
        self.axes.set(xlim=self.x.limits, ylim=self.y.limits)
        return self.legend

    def mark_level(self, values: Array, level: float, name: str) -> None:
        if self.contour(values, [level], colors=style.INK, linewidths=1, linestyles="-"):
            self.legend[name] = {"color": style.INK, "linewidth": 1}


def stability(axes: Any, cut: Cut, options: Options) -> frame.Legend:
    chart = _Map(axes, cut, options)
    names = regions.EPIDEMIC if strings(cut.tree, "model", "infected") else regions.GENERAL
    stable = chart.arranged(cut.read("stable"))
    chart.tint(stable, {key: (names[key], tint) for key, tint in regions.TINTS.items()})
    chart.contour(np.where(stable < 0, np.nan, stable > 1), [0.5], colors=style.GREY,
                  linewidths=0.5)
    chart.mark_level(chart.arranged(cut.read("r0")), 1, "$R_0 = 1$")
    return chart.finish()


def _colouring(field: Field, known: Array) -> dict[str, Any]:
    low, high = float(known.min()), float(known.max())
    if field.whole:
        return {"cmap": colormaps["viridis"].resampled(int(high - low) + 1),
                "norm": colors.Normalize(low - 0.5, high + 0.5)}
    if field.critical == 0 and low < 0 < high:
        return {"cmap": colormaps["RdBu_r"], "norm": colors.TwoSlopeNorm(0, low, high)}
    positive = known[known > 0]
    if low >= 0 and positive.size and high > SKEWED * np.median(positive):
        return {"cmap": colormaps["viridis"],
                "norm": colors.LogNorm(max(positive.min(), high / 10 ** DECADES), high)}
    return {"cmap": colormaps["viridis"],
            "norm": colors.Normalize(*frame.span([known], False, (None, None), 0))}


def _bar_ticks(field: Field, norm: Any) -> Any:
    if isinstance(norm, colors.TwoSlopeNorm):  # each half has a scale of its own
        halves = [ticker.MaxNLocator(4).tick_values(*sorted((0, end)))
                  for end in (norm.vmin, norm.vmax)]
        return [tick for tick in np.union1d(*halves) if norm.vmin <= tick <= norm.vmax]
    return ticker.MaxNLocator(integer=True, min_n_ticks=1) if field.whole else None


def _write_values(chart: _Map, values: Array, mesh: Any) -> None:
    for (row, column), value in np.ndenumerate(values):
        if np.isfinite(value) and chart.status[row, column] == 0:
            light = np.dot(mesh.cmap(mesh.norm(value))[:3], (0.3, 0.59, 0.11)) > 0.5
            chart.axes.text(chart.x.centres[column], chart.y.centres[row], text.number(value, 3),
                            ha="center", va="center", color=style.INK if light else "white",
                            fontsize=style.SMALL - 2 * (values.shape[1] > 8))


def _add_contours(chart: _Map, field: Field, values: Array, mesh: Any) -> None:
    log = isinstance(mesh.norm, colors.LogNorm)
    locator = ticker.LogLocator(numticks=8) if log else ticker.MaxNLocator(8, steps=[1, 2, 2.5, 5])
    known = values[np.isfinite(values)]
    levels, passed = [], 0.0
    for level in locator.tick_values(mesh.norm.vmin, mesh.norm.vmax):
        below = float(np.mean(known < level))
        if passed + BETWEEN_CONTOURS <= below <= 1 - BETWEEN_CONTOURS:
            levels += [level] * int(level != field.critical)
            passed = below
    lines = chart.contour(values, levels, colors=style.INK if field.critical == 0 else "white",
                          linewidths=0.5, linestyles="-")
    if lines:
        longest = [max(pieces, key=len) for pieces in lines.allsegs if pieces]
        middles = [piece[len(piece) // 2] for piece in longest]
        for label in chart.axes.clabel(lines, fmt=text.number, fontsize=style.SMALL - 1,
                                       colors=style.INK, manual=middles):
            label.set_path_effects([patheffects.withStroke(linewidth=1.6, foreground="white")])
    if field.critical is not None:
        chart.mark_level(values, field.critical, f"{field.caption} = {field.critical:g}")


def heat(axes: Any, cut: Cut, field: Field, options: Options) -> frame.Legend:
    chart = _Map(axes, cut, options)
    values = chart.arranged(field.values)
    known = values[np.isfinite(values)]
    chart.tint(~np.isfinite(values) & (chart.status == 0), {1: (field.blank, BLANK)})
    if known.size:
        mesh = chart.paint(values, **_colouring(field, known))
        if isinstance(mesh.norm, colors.LogNorm):
            chart.tint(values == 0, {1: ("0", regions.TINTS[1])})
        bar = axes.figure.colorbar(mesh, ax=axes, label=field.caption, pad=0.03,
                                   ticks=_bar_ticks(field, mesh.norm))
        bar.outline.set_linewidth(0.5)
        if chart.x.labels and chart.y.labels:
            _write_values(chart, values, mesh)
        elif not field.whole and field.error is None:  # contours of noise would mislead
            _add_contours(chart, field, values, mesh)
    return chart.finish()
