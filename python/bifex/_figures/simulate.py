"""Time series and phase portraits."""
from __future__ import annotations

import functools
from typing import Any

import numpy as np

from .._errors import InputError
from .._tree import Array, Tree, find, members, strings
from . import frame, style, text, trajectories
from .labels import Room
from .options import Options

DEFAULT_PANELS = 4
NEARBY = 0.6  # of the runs' extent: the view widens this far to hold an equilibrium


def _values(run: Tree, name: str) -> Array:
    rows = slice(run.get("first row", 0), None)
    if name.startswith(":"):
        return np.asarray(run["time"][rows])
    return np.asarray(run["state" if name in run["state"] else "aux"][name][rows])


def _after_transient(tree: Tree, run: Tree) -> Tree:
    """A run that stopped within its transient is kept whole."""
    time = run["time"]
    first = int(np.searchsorted(time, tree.get("transient", -np.inf)))
    return {**run, "first row": first if first < len(time) - 1 else 0}


def _shade_transient(panels: list[Any], tree: Tree) -> frame.Legend:
    start, end = panels[0].get_xlim()[0], tree.get("transient", -np.inf)
    if not end > start:
        return {}
    return {"transient": axes.axvspan(start, end, color=style.GREY, alpha=0.12, linewidth=0)
            for axes in panels}


def _trajectories(runs: list[Tree], phase: bool) -> list[trajectories.Trajectory]:
    # In a phase portrait the colours are for the nullclines, and the starts tell the runs apart.
    named = not phase and 1 < len(runs) <= len(style.COLOURS)
    return [trajectories.Trajectory(
        functools.partial(_values, run), f"run {i + 1}" if named else "",
        {"color": style.COLOURS[i] if named else style.BLUE, "linewidth": 0.8 if phase else 1.1})
        for i, run in enumerate(runs)]


def _equilibria(tree: Tree, names: list[str]) -> list[tuple[list[Array], str]]:
    """Each one's place and stability; none where an axis is not a variable."""
    columns = [find(tree, "equilibria", "state", name) for name in names]
    if any(values is None for values in columns):
        return []
    return [([values[i:i + 1] for values in columns], style.stability(unstable))
            for i, unstable in enumerate(tree["equilibria"]["unstable"])]


def _nearby(tree: Tree, runs: list[Tree], names: list[str]) -> list[tuple[list[Array], str]]:
    """The equilibria that can be shown without shrinking the runs to a corner."""
    equilibria = _equilibria(tree, names)
    for k, name in enumerate(names):
        low, high = frame.span([_values(run, name) for run in runs], False, (None, None), NEARBY)
        equilibria = [each for each in equilibria if low <= each[0][k][0] <= high]
    return equilibria


def _mark(axes: Any, place: list[Array], stability: str) -> frame.Legend:
    look = {**style.marker("o", 5.5, stability == "stable"), "zorder": 5}
    axes.plot(*place, label=f"equilibrium, {stability}", **look)
    return {f"equilibrium, {stability}": look}


def _nullclines(axes: Any, tree: Tree, names: list[str]) -> frame.Legend:
    field = find(tree, "field")
    plane = strings(tree, "model", "variables")[:2]
    if field is None or sorted(plane) != sorted(names):
        return {}
    legend: frame.Legend = {}
    grid = np.meshgrid(field["x"], field["y"])
    for name, colour, dashes in zip(plane, (style.ORANGE, style.GREEN), ("--", "-.")):
        rate = field["rate"][name]
        if np.any(rate < 0) and np.any(rate > 0):
            axes.contour(*(grid if names == plane else grid[::-1]), rate, [0], colors=colour,
                         linewidths=1.0, linestyles=dashes, zorder=1.5)
            legend[f"{text.symbol(name)}-nullcline"] = {"color": colour, "linestyle": dashes,
                                                        "linewidth": 1.0}
    return legend


def _draw_plane(axes: Any, tree: Tree, runs: list[Tree], names: list[str], options: Options
                ) -> frame.Legend:
    # An equilibrium's zero may be a rounding error, to which no logarithmic axis should stretch.
    nearby = [] if options.logx or options.logy else _nearby(tree, runs, names)
    legend = trajectories.draw_plane(axes, _trajectories(runs, phase=True), names, options,
                                     [(x, y) for (x, y), _ in nearby])
    for run in (run for run in runs if run["first row"] == 0):
        legend["start"] = style.marker("s", 3, colour=style.BLUE)
        axes.plot(*(_values(run, name)[:1] for name in names), **legend["start"])
    for place, stability in _equilibria(tree, names):
        if Room(axes).holds(place[0][0], place[1][0]):
            legend.update(_mark(axes, place, stability))
    return {**legend, **_nullclines(axes, tree, names)}


def _draw_space(axes: Any, tree: Tree, runs: list[Tree], names: list[str], options: Options
                ) -> frame.Legend:
    legend = trajectories.draw_space(axes, _trajectories(runs, phase=True), names, options)
    for place, stability in _nearby(tree, runs, names):
        legend.update(_mark(axes, trajectories.in_space(place, options), stability))
    return legend


def _axes_names(tree: Tree, runs: list[Tree], options: Options) -> tuple[str, list[str], list[str]]:
    """x, the ys and z (if any). Several runs make a phase portrait unless -x or -y is given."""
    variables = strings(tree, "model", "variables")
    known = variables + list(find(runs[0], "aux") or ())
    x = frame.resolve(options.x, known, ["t", "time"], "-x") if options.x else ":t"
    ys = [frame.resolve(name, known, [], "-y") for name in options.y]
    z = [frame.resolve(options.z, known, ["t", "time"], "-z")] if options.z else []
    ranked = list(dict.fromkeys(strings(tree, "model", "infected") + variables))
    if not (options.x or ys) and len(runs) > 1 and len(variables) > 1:
        x = variables[0]
    if not ys and x.startswith(":"):
        ys = [name for name in variables if name in ranked[:DEFAULT_PANELS]]
    return x, ys or [name for name in ranked if name != x][:1] or [x], z


def draw(tree: Tree, options: Options, given: Any) -> list[Any]:
    runs = [run for run in members(tree, "runs") if "time" in run]
    if not runs:
        raise InputError("this simulation has no trajectory to draw; its warnings say why")
    x, ys, z = _axes_names(tree, runs, options)
    if z or not x.startswith(":"):
        runs = [_after_transient(tree, run) for run in runs]
    if z:
        panels = frame.panels(1, options, given, "3d")
        legend = _draw_space(panels[0], tree, runs, [x, *ys, *z], options)
    elif x.startswith(":"):
        panels, legend = trajectories.draw_series(_trajectories(runs, phase=False), ys, options,
                                                  given)
        legend.update(_shade_transient(panels, tree))
    else:
        panels, legend = frame.panels(len(ys), options, given), {}
        for axes, y in zip(panels, ys):
            legend.update(_draw_plane(axes, tree, runs, [x, y], options))
            axes.set_xlabel(frame.caption(x) if axes is panels[-1] else "")
    frame.finish(panels, tree, options, legend)
    return panels
