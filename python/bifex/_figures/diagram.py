"""The bifurcation diagram in one parameter."""
from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._errors import InputError
from .._tree import Array, Tree, column, find, members, strings
from . import frame, inset, orbits, split_scale, style, text
from .options import Options
from .scene import Curve, Mark, Scene, marks_of, runs, segment_stability

MOST_VALUES = 6  # more points than this are labelled without their values
DWARFED = 20  # cycles that reach this many times higher would flatten the equilibria
ROUNDING = 1e-12  # of its largest value: an equilibrium's component below this is zero


class Diagram:
    """Gives any quantity along a branch or for the table of points, which have the same paths."""

    def __init__(self, tree: Tree) -> None:
        self.parameter = strings(tree, "varied", "name")[0]
        self.range = float(tree["varied"]["low"][0]), float(tree["varied"]["high"][0])
        self.branches = [branch for branch in members(tree, "branches") if branch["size"] > 1]
        self.points = tree["points"]

    def values(self, rows: Tree, name: str, part: str = "state") -> Array:
        parameter = np.asarray(rows["parameters"][self.parameter])
        if name == self.parameter:
            return parameter
        if name == ":r0":
            return self._r0(rows, parameter)
        return column(rows, len(parameter), *(["period"] if name == ":period" else [part, name]))

    def _r0(self, rows: Tree, parameter: Array) -> Array:
        """R0 depends on the parameters alone, so rows that lack it take it from others."""
        known = np.concatenate([np.empty((2, 0))] + [
            [branch["parameters"][self.parameter], branch["r0"]]
            for branch in self.branches if "r0" in branch], axis=1)
        known = known[:, np.isfinite(known[1])]
        if known.size == 0:
            raise InputError("r0: this result has no R0; name the infected variables in the "
                             "model with a line such as '#: infected I'")
        if np.ptp(known[1]) <= frame.FLAT * np.abs(known[1]).max():
            raise InputError(f"r0: R0 is {known[1, 0]:.6g} whatever {self.parameter} is, "
                             "so it makes no axis; leave it out")
        own = column(rows, len(parameter), "r0")
        at, r0 = known[:, known[0].argsort()]
        others = np.interp(parameter, at, r0, left=np.nan, right=np.nan)
        return np.where(np.isnan(own), others, own)


def _add_branch(scene: Scene, diagram: Diagram, branch: Tree, x_name: str, y_name: str) -> None:
    x = diagram.values(branch, x_name)
    cycle = branch["kind"] == "cycle"
    name = "cycle" if cycle else find(branch, "label") or "equilibrium"
    colour = style.GREEN if cycle else style.STATE_COLOURS.get(name, style.BLUE)
    parts = ("min", "max") if cycle and y_name in branch["state"] else ("state",)
    lines = [diagram.values(branch, y_name, part) for part in parts]
    for rows, unstable in runs(segment_stability(branch)):
        stability = style.stability(unstable)
        look = {"color": colour, "zorder": 2 + 0.1 * (unstable == 0) + 0.5 * (not cycle),
                **style.STABILITY[stability]}
        scene.curves += [Curve(x[rows], y[rows], f"{text.plain(name)}, {stability}", look)
                         for y in lines]
        if len(lines) == 2 and unstable == 0:
            scene.bands.append((x[rows], lines[0][rows], lines[1][rows]))
    for y in lines:
        scene.add_loose_ends(branch, x, y)


def _marks(diagram: Diagram, x_name: str, y_name: str) -> list[Mark]:
    """A cycle is marked at both of its extremes, and labelled at the upper."""
    x = diagram.values(diagram.points, x_name)
    y, low, high = (diagram.values(diagram.points, y_name, part)
                    for part in ("state", "min", "max"))
    marks = marks_of(diagram.points, x, np.where(np.isnan(high), y, high))
    lower = [replace(mark, y=value, label="") for mark, value in zip(marks, low) if value < mark.y]
    for mark in marks:
        if mark.type == "AT":
            mark.label = ""
        mark.minor &= mark.type not in ("LP", "BP", "AT")  # folds and crossings shape the diagram
    valued = [mark for mark in marks if mark.label and not mark.minor]
    if len(valued) <= MOST_VALUES:
        for mark, value in zip(valued, text.distinct_numbers([mark.x for mark in valued])):
            mark.label += " " + value
    return [mark for mark in marks + lower if np.isfinite(mark.x + mark.y)]


def _equilibria(scene: Scene) -> list[Curve]:
    return [curve for curve in scene.curves if not curve.name.startswith("cycle")]


def _compress_tall_cycles(axes: Any, scene: Scene) -> frame.Legend:
    """Outbreaks can be a thousand times the endemic level, which should stay readable."""
    def heights(curves: list[Curve]) -> Array:
        return np.concatenate([frame.heights_within(curve.x, curve.y, axes.get_xlim())
                               for curve in curves] + [np.zeros(1)])

    level, every = np.nanmax(heights(_equilibria(scene))), heights(scene.curves)
    top = np.nanmax(every)
    if not ROUNDING * top < level < top / DWARFED or np.nanmin(every) < -frame.MARGIN * level:
        return {}
    knee = split_scale.apply(axes, level, top)
    look = {**style.GUIDE, "linestyle": (0, (6, 2, 1, 2)), "linewidth": 0.5}
    axes.axhline(knee, **look)
    scene.guides.append((np.array(axes.get_xlim()), np.full(2, knee)))
    return {"log scale above": look}


def _without_rounding_errors(scene: Scene) -> None:
    """On a logarithmic axis, a zero computed as 1e-17 would stretch the axis to it."""
    steady = _equilibria(scene)
    floor = ROUNDING * max((np.nanmax(np.abs(curve.y)) for curve in steady), default=0)
    for curve in steady:
        curve.y = np.where(curve.y < floor, 0, curve.y)
    for mark in scene.marks:
        if mark.label and mark.y < floor:
            mark.y = 0


def _scene(diagram: Diagram, x_name: str, y_name: str, options: Options) -> Scene:
    scene = Scene(marks=_marks(diagram, x_name, y_name))
    branches = diagram.branches
    if ":period" in (x_name, y_name):
        branches = [branch for branch in branches if branch["kind"] == "cycle"]
        if not branches:
            raise InputError("period: this diagram has no cycles; draw a variable instead")
    for branch in branches:
        _add_branch(scene, diagram, branch, x_name, y_name)
    if options.logy:
        _without_rounding_errors(scene)
    return scene


def draw(tree: Tree, options: Options, given: Any) -> list[Any]:
    if options.orbit:
        return orbits.draw(tree, options, given)
    diagram = Diagram(tree)
    names = strings(tree, "model", "variables") + [diagram.parameter]
    x_name = frame.resolve(options.x or diagram.parameter, names, ["r0", "period"], "-x")
    y_names = [frame.resolve(name, names, ["period", "r0"], "-y")
               for name in options.y or [frame.main_variable(tree)]]
    scenes = [_scene(diagram, x_name, name, options) for name in y_names]
    panels = frame.panels(len(scenes), options, given)
    xrange = diagram.range if x_name == diagram.parameter else None
    legend: frame.Legend = {}
    guides: frame.Legend = {}
    for axes, scene, name in zip(panels, scenes, y_names):
        frame.fit(axes, options, scene.lines(), xrange)
        if not options.logy and options.ylim == (None, None):
            guides.update(_compress_tall_cycles(axes, scene))
        for mark in scene.marks:
            if options.logy and mark.y == 0:
                mark.y, mark.on_edge = axes.get_ylim()[0], True
        if x_name == ":r0":
            axes.axvline(1, linestyle=style.DOTTED, **style.GUIDE)
        if not scene.curves:
            axes.text(0.5, 0.5, "no branch was found", ha="center", transform=axes.transAxes)
        legend.update(scene.paint(axes))
        axes.set_ylabel(frame.caption(name))
    panels[-1].set_xlabel(frame.caption(x_name))
    frame.finish(panels, tree, options, {**legend, **guides})
    for axes, scene in zip(panels, scenes):
        inset.annotate(axes, scene, options)
    return panels
