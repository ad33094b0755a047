"""Single cycles of a diagram: over one period, or in the phase plane."""
from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Optional

import matplotlib
import numpy as np

from .._errors import InputError
from .._tree import Array, Tree, column, find, match_name, members, strings
from . import frame, style, text, trajectories
from .options import Options

FAMILY = 8  # the cycles that "all" shows
SAME = 1e-8  # relative: a stored cycle this near to the asked value is the one asked for


@dataclass
class Orbit:
    parameter: float
    unstable: float
    profile: Tree
    row: Optional[int]  # in a branch's profiles; None for a point's own orbit

    def values(self, name: str) -> Array:
        values = self.profile["time"] if name == ":t" else self.profile["state"][name]
        return np.asarray(values if self.row is None else values[self.row])


def _at_points(tree: Tree, parameter: str, value: float) -> list[Orbit]:
    at = tree["points"]["parameters"][parameter]
    unstable = column(tree["points"], len(at), "unstable")
    stored = ((i, find(tree, "details", str(i + 1), "orbit"))
              for i in np.flatnonzero(np.abs(at - value) <= SAME * abs(value)))
    return [Orbit(value, unstable[i], orbit, None) for i, orbit in stored if orbit]


def _crossings(at: Array, value: float) -> Array:
    """The nearer row of each step that passes the value."""
    off = at - value
    steps = np.flatnonzero(np.sign(off[:-1]) * np.sign(off[1:]) <= 0)
    rows: Array = np.unique(steps + (np.abs(off[steps + 1]) < np.abs(off[steps])))
    return rows


def _on_branch(branch: Tree, parameter: str, rows: Array) -> list[Orbit]:
    at, unstable = branch["parameters"][parameter], branch["unstable"]
    return [Orbit(at[row], unstable[row], branch["profiles"], int(row)) for row in rows]


def _chosen(tree: Tree, parameter: str, options: Options) -> list[Orbit]:
    branches = [branch for branch in members(tree, "branches") if "profiles" in branch]
    if not branches:
        raise InputError("--orbit: this diagram has no cycles; leave it out")
    for name in (item.rpartition("=")[0] for item in options.orbit if "=" in item):
        match_name(name.strip(), [parameter], "--orbit")
    orbits = []
    if not options.orbit_values():
        for branch in branches:
            rows = np.linspace(0, branch["size"] - 1, max(1, FAMILY // len(branches)) + 2)[1:-1]
            orbits += _on_branch(branch, parameter, np.unique(rows.round().astype(int)))
    for value in options.orbit_values():
        found = _at_points(tree, parameter, value) or [
            orbit for branch in branches for orbit in
            _on_branch(branch, parameter, _crossings(branch["parameters"][parameter], value))]
        if not found:
            at = np.concatenate([branch["parameters"][parameter] for branch in branches])
            raise InputError(f"--orbit: there is no cycle at {parameter} = {value:g}; the "
                             f"diagram's cycles lie between {at.min():.6g} and {at.max():.6g}")
        orbits += found
    return sorted(orbits, key=lambda orbit: orbit.parameter)


def _dressed(orbits: list[Orbit], parameter: str) -> list[trajectories.Trajectory]:
    colours = (style.COLOURS if len(orbits) <= 4
               else matplotlib.colormaps["viridis"](np.linspace(0, 0.88, len(orbits))))
    values = text.distinct_numbers([orbit.parameter for orbit in orbits])
    dressed = []
    for orbit, colour, value in zip(orbits, colours, values):
        stability = style.stability(orbit.unstable)
        name = f"{text.symbol(parameter)} = {value}" + f", {stability}" * (stability != "stable")
        dressed.append(trajectories.Trajectory(orbit.values, name,
                                               {"color": colour, **style.STABILITY[stability]}))
    return dressed


def draw(tree: Tree, options: Options, given: Any) -> list[Any]:
    parameter = strings(tree, "varied", "name")[0]
    variables = strings(tree, "model", "variables")
    orbits = _dressed(_chosen(tree, parameter, options), parameter)
    x = frame.resolve(options.x, variables, ["t", "time"], "-x") if options.x else ":t"
    ys = [match_name(name, variables, "-y") for name in options.y or [frame.main_variable(tree)]]
    if options.z:
        names = [match_name(x, variables, "-x"), ys[0], match_name(options.z, variables, "-z")]
        panels = frame.panels(1, options, given, "3d")
        legend = trajectories.draw_space(panels[0], orbits, names, options)
    elif x.startswith(":"):
        panels, legend = trajectories.draw_series(orbits, ys, options, given)
    else:
        panels = frame.panels(len(ys), options, given)
        for axes, y in zip(panels, ys):
            legend = trajectories.draw_plane(axes, orbits, [x, y], options, [])
    frame.finish(panels, tree, options, legend)
    return panels
