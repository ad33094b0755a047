"""Solutions against time or against each other: runs of a simulation, and cycles."""
from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter, MaxNLocator

from .._tree import Array
from . import frame, thinning
from .options import Options
from .style import Style

WINDING = 50  # in widths of the panel: the longest path that is drawn at full weight
FINEST = 0.1  # points


@dataclass
class Trajectory:
    values: Callable[[str], Array]  # of a name, or of ":t"
    name: str  # for the legend; "" for none
    style: Style


def _legend(trajectories: list[Trajectory]) -> frame.Legend:
    return {each.name: each.style for each in trajectories if each.name}


def _in_view(time: Array, options: Options) -> slice:
    """Cutting comes before thinning, so that a short window of a long run keeps its detail."""
    low, high = options.xlim
    return slice(0 if low is None else max(0, int(np.searchsorted(time, low)) - 1),
                 None if high is None else int(np.searchsorted(time, high)) + 1)


def draw_series(trajectories: list[Trajectory], names: list[str], options: Options, given: Any
                ) -> tuple[list[Any], frame.Legend]:
    panels = frame.panels(len(names), options, given)
    for axes, name in zip(panels, names):
        lines = []
        for each in trajectories:
            time = each.values(":t")
            rows = _in_view(time, options)
            lines.append(thinning.series(time[rows], each.values(name)[rows]))
            axes.plot(*lines[-1], **each.style)
        ends = [x[i] for x, _ in lines if len(x) for i in (0, -1)]
        frame.fit(axes, options, lines, (min(ends), max(ends)) if ends else None)
        axes.set_ylabel(frame.caption(name))
    panels[-1].set_xlabel(frame.caption(":t"))
    return panels, _legend(trajectories)


def _finer(path: list[Array], look: Style) -> Style:
    """A path that winds many times gets a finer line, or it would be a blot."""
    steps = [np.diff(values) / np.ptp(frame.span([values], False, (None, None))) for values in path]
    length = np.nansum(np.linalg.norm(steps, axis=0))
    share = np.sqrt(WINDING / max(WINDING, length))
    return {**look, "linewidth": max(FINEST, share * look["linewidth"])}


def _add_arrow(axes: Any, x: Array, y: Array, colour: Any) -> None:
    """Shows the direction, a short way along the path."""
    at = (axes.transScale + axes.transLimits).transform(np.column_stack([x, y]))
    inside = np.all((at >= 0) & (at <= 1), axis=1)
    steps = np.where(inside[:-1] & inside[1:], np.linalg.norm(np.diff(at, axis=0), axis=1), 0)
    if steps.sum() < 0.05:
        return
    i = int(np.searchsorted(steps.cumsum(), min(0.3, 0.4 * steps.sum())))
    axes.annotate("", (x[i + 1], y[i + 1]), (x[i], y[i]), in_layout=False, arrowprops={
        "arrowstyle": "-|>", "color": colour, "linewidth": 0, "shrinkA": 0, "shrinkB": 0,
        "mutation_scale": 11})


def draw_plane(axes: Any, trajectories: list[Trajectory], names: list[str], options: Options,
               also: list[tuple[Array, Array]]) -> frame.Legend:
    """`also` is what else the view must hold."""
    paths = [[each.values(name) for name in names] for each in trajectories]
    if options.xlim == options.ylim == (None, None):  # a close view needs every step
        paths = [thinning.path(path, [options.logx, options.logy]) for path in paths]
    frame.fit(axes, options, [(x, y) for x, y in paths] + also)
    for each, (x, y) in zip(trajectories, paths):
        axes.plot(x, y, **_finer([x, y], each.style))
        _add_arrow(axes, x, y, each.style["color"])
    axes.set(xlabel=frame.caption(names[0]), ylabel=frame.caption(names[1]))
    return _legend(trajectories)


def in_space(coordinates: list[Array], options: Options) -> list[Array]:
    """matplotlib's 3-D axes neither clip nor have logarithmic scales, so both are done here."""
    placed = list(coordinates)
    for k, (log, limits) in enumerate(((options.logx, options.xlim), (options.logy, options.ylim))):
        low, high = (bound if limit is None else limit
                     for limit, bound in zip(limits, (-np.inf, np.inf)))
        values = np.where((placed[k] >= low) & (placed[k] <= high), placed[k], np.nan)
        placed[k] = np.log10(np.where(values > 0, values, np.nan)) if log else values
    hidden = np.isnan(placed[0] + placed[1])
    return [np.where(hidden, np.nan, values) for values in placed]


def draw_space(axes: Any, trajectories: list[Trajectory], names: list[str], options: Options
               ) -> frame.Legend:
    for each in trajectories:
        coordinates = in_space([each.values(name) for name in names], options)
        axes.plot(*thinning.path(coordinates, [False] * 3), **_finer(coordinates, each.style))
    logs = (options.logx, options.logy, False)
    for axis, name, log in zip((axes.xaxis, axes.yaxis, axes.zaxis), names, logs):
        axis.set_rotate_label(False)
        axis.set_label_text(frame.caption(name))
        axis.set_pane_color((1, 1, 1, 0))
        axis.set_major_locator(MaxNLocator(5, integer=log, steps=[1, 2, 5, 10]))
        if log:
            axis.set_major_formatter(FuncFormatter(lambda power, _: f"$10^{{{power:g}}}$"))
    axes.tick_params(pad=0)
    axes.view_init(elev=22, azim=-58)
    axes.set_box_aspect((4, 4, 3.2), zoom=0.92)
    return _legend(trajectories)
