"""What surrounds the data: panels, scales and limits, legend, title."""
from __future__ import annotations

import math
from typing import Any, Optional

import numpy as np
from matplotlib import pyplot
from matplotlib.lines import Line2D

from .._errors import InputError
from .._tree import Array, Tree, find, match_name, namesakes, strings
from . import style, text
from .options import Limits, Options

CM = 1 / 2.54
WIDTH, HEIGHT, PANEL_HEIGHT = 14.0, 10.0, 3.8  # centimetres
MARGIN = 0.04  # of an axis, left free at each end
FLAT = 1e-9  # values that agree to this are one value with rounding errors

Legend = dict[str, Any]  # text -> a style for Line2D, or an artist


def panels(count: int, options: Options, given: Any, projection: Optional[str] = None) -> list[Any]:
    """The user's axes, or those of a new figure, one above the other."""
    if given is not None:
        axes = list(np.ravel(given))
        if len(axes) != count or (projection and axes[0].name != projection):
            raise InputError(f"ax: this figure needs {count} axes"
                             + (f" with projection='{projection}'" if projection else ""))
        return axes
    height = 12.0 if projection else max(HEIGHT, 2 + PANEL_HEIGHT * count)
    size = np.array(options.size or (WIDTH, height)) * CM
    figure = pyplot.figure(figsize=size, layout="constrained")
    return list(figure.subplots(count, sharex=not projection, squeeze=False,
                                subplot_kw={"projection": projection})[:, 0])


def main_variable(tree: Tree) -> str:
    return (strings(tree, "model", "infected") or strings(tree, "model", "variables"))[0]


def resolve(name: str, known: list[str], built_in: list[str], option: str) -> str:
    """The model's own names come first; a built-in one is returned after a colon."""
    if name not in known and name.lower() in built_in and (
            name in (*built_in, "R0") or not namesakes(name, known)):
        return ":" + name.lower()
    return match_name(name, known + built_in, option)


def caption(name: str) -> str:
    """The label of an axis, for what resolve() returned."""
    return {":r0": "$R_0$", ":period": "period", ":t": "$t$", ":time": "$t$"}.get(
        name, text.symbol(name))


def span(values: list[Array], log: bool, limits: Limits, margin: float = MARGIN
         ) -> tuple[float, float]:
    """The limits that were asked for, and otherwise those that hold the values."""
    data = np.concatenate([np.ravel(part) for part in values] + [np.empty(0)])
    data = data[np.isfinite(data) & ((data > 0) | (not log))]
    if limits[0] is not None:
        data = np.append(data[data > limits[0]], limits[0])
    if limits[1] is not None:
        data = np.append(data[data < limits[1]], limits[1])
    if log:
        data = np.log10(data)
    low, high = (float(data.min()), float(data.max())) if data.size else (0.0, 1.0)
    pad = margin * (high - low)
    if high - low <= FLAT * max(abs(low), abs(high)):
        pad = 1.0 if log or high == 0 else 0.1 * abs(high)
    low, high = low - pad, high + pad
    if log:
        low, high = 10 ** max(low, -307), 10 ** min(high, 307)
    return low if limits[0] is None else limits[0], high if limits[1] is None else limits[1]


def set_view(axes: Any, options: Options, xlim: tuple[float, float], ylim: tuple[float, float]
             ) -> None:
    if options.logx:
        axes.set_xscale("log", nonpositive="mask")
    if options.logy:
        axes.set_yscale("log", nonpositive="mask")
    axes.set(xlim=xlim, ylim=ylim)


def fit(axes: Any, options: Options, lines: list[tuple[Array, Array]],
        xrange: Optional[tuple[float, float]] = None) -> None:
    """Fits the view to the lines: vertically, to their part within the horizontal limits."""
    xs = [x for x, _ in lines]
    if xrange and not (options.logx and xrange[0] <= 0):
        xlim = span([np.array(xrange)], options.logx, options.xlim, margin=0)
    else:
        xlim = span(xs, options.logx, options.xlim, margin=0 if xrange else MARGIN)
    ys = [heights_within(x, y, xlim) for x, y in lines]
    for log, values, flag in ((options.logx, xs, "--logx"), (options.logy, ys, "--logy")):
        if log and any(v.size for v in values) and not any(np.any(v > 0) for v in values):
            raise InputError(f"{flag}: no value is above zero; leave it out")
    set_view(axes, options, xlim, span(ys, options.logy, options.ylim))


def heights_within(x: Array, y: Array, xlim: tuple[float, float]) -> Array:
    """The heights of a line between two verticals, its crossings of them included."""
    parts = [y[(x >= xlim[0]) & (x <= xlim[1])]]
    for edge in xlim:
        i = np.flatnonzero(np.sign(x[:-1] - edge) * np.sign(x[1:] - edge) < 0)
        parts.append(y[i] + (y[i + 1] - y[i]) * (edge - x[i]) / (x[i + 1] - x[i]))
    return np.concatenate(parts)


def _add_legend(axes: Any, legend: Legend) -> float:
    """Above the axes, where it hides nothing, in as few rows as fit. Returns its height."""
    handles = [Line2D([], [], **item) if isinstance(item, dict) else item
               for item in legend.values()]
    alone = all(other.bbox.x0 == axes.bbox.x0 for other in axes.figure.axes)
    room = 0.88 * axes.figure.bbox.width if alone else axes.bbox.width
    for rows in range(1, len(legend) + 1):
        box = axes.legend(handles, list(legend), ncol=math.ceil(len(legend) / rows),
                          loc="lower center", bbox_to_anchor=(0.5, 1.0), frameon=False,
                          fontsize=style.SMALL, handlelength=2.0, handletextpad=0.5,
                          columnspacing=1.3, labelspacing=0.3, borderaxespad=0.9, borderpad=0)
        extent = box.get_window_extent()
        if extent.width <= room:
            break
    return float(extent.height * 72 / axes.figure.dpi) + style.SMALL


def finish(axes: list[Any], tree: Tree, options: Options, legend: Legend) -> None:
    """Adds legend and title and lays the figure out, so that labels can be placed after it."""
    top = axes[0]
    pad = 6 + (_add_legend(top, legend) if legend else 0)
    incomplete = find(tree, "status") == "incomplete"
    if incomplete:
        top.annotate("Incomplete result: see its warnings", (0.5, 1), (0, pad), ha="center",
                     va="bottom", xycoords="axes fraction", textcoords="offset points",
                     color=style.VERMILLION, fontweight="bold", fontsize=style.SMALL + 1)
    if options.title:
        top.set_title(text.plain(options.title), y=1, pad=pad + 2 + 14 * incomplete)
    for panel in axes:
        if panel.name != "3d" and panel.get_ylabel().startswith("$"):  # a symbol reads upright
            panel.yaxis.label.set(rotation=0, ha="right", va="center")
    top.figure.align_ylabels(axes)
    top.figure.draw_without_rendering()
