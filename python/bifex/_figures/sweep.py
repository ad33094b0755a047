"""Figures of a sweep: maps over two axes, and curves or orbit diagrams over one."""
from __future__ import annotations

from typing import Any

import numpy as np

from .._errors import InputError
from .._tree import Tree, strings
from . import frame, style, sweep_curves, sweep_map, text
from .options import Options
from .sweep_cut import BUILT_IN, MEASURES, Cut, pick
from .sweep_map import Field

TYPES = {":hb": "Hopf point", ":lp": "fold", ":bp": "branch point"}


def _names(cut: Cut) -> list[str]:
    tree, method = cut.tree, cut.tree["method"]
    variables = strings(tree, "model", "variables")
    known = variables + strings(tree, "varied", "name")
    if method == "simulation":
        known += [f"{measure}_{name}" for name in variables for measure in MEASURES]
    if cut.wanted:
        return [frame.resolve(name, known, BUILT_IN[method], "-y") for name in cut.wanted]
    if method == "points":
        return strings(tree, "varied", "name")
    if method == "equilibria" and cut.is_map:
        return [":stable"]
    has_exponent = method == "simulation" and np.isfinite(cut.read("lyapunov")).any()
    return [frame.main_variable(tree)] + [":lyapunov"] * int(has_exponent and not cut.is_map)


def _count(cut: Cut, caption: str) -> Field:
    count = cut.read("count")
    return Field(np.where(count < 0, np.nan, count), caption, whole=True)


def _equilibrium_field(cut: Cut, name: str) -> Field:
    if name == ":count":
        return _count(cut, "number of equilibria")
    if name == ":r0":
        return Field(cut.read("r0"), "$R_0$", critical=1, blank="no disease-free state")
    if name == ":rightmost":
        return Field(np.fmin.reduce(cut.read("equilibria", "rightmost", "re"), axis=-1),
                     r"Re $\lambda$ of the most stable state", critical=0, blank="no equilibrium")
    if name == ":stable":
        raise InputError("-y stable needs two axes; over one, the lines show stability")
    stable = cut.read("equilibria", "unstable") == 0
    return Field(pick(cut.read("equilibria", "state", name), stable, last=True),
                 text.symbol(name) + " at the stable equilibrium", blank="no stable equilibrium")


def _point_field(cut: Cut, name: str) -> Field:
    """Of each cell's first point of one type: that named, or the first of TYPES in the sweep."""
    if name == ":count":
        return _count(cut, "number of points")
    varied = strings(cut.tree, "varied", "name")[0]
    types = cut.read("points", "type")
    present = [key for key in TYPES if np.any(types == key[1:].upper())]
    kind = name if name in TYPES else (present + [":hb"])[0]
    if name in TYPES or name == varied:
        values, caption = cut.read("points", "parameters", varied), text.symbol(varied)
    elif name.startswith(":"):
        values = cut.read("points", name[1:])
        caption = {":omega": r"$\omega$", ":l1": "$l_1$"}.get(name) or frame.caption(name)
    else:
        values, caption = cut.read("points", "state", name), text.symbol(name)
    return Field(pick(values, types == kind[1:].upper()), f"{caption} at the first {TYPES[kind]}",
                 critical=0 if name == ":l1" else None, blank=f"no {TYPES[kind]} in the range")


def _orbit_field(cut: Cut, name: str) -> Field:
    if name == ":lyapunov":
        return Field(cut.read("lyapunov"), "Lyapunov exponent", critical=0, blank="no exponent",
                     error=cut.read("lyapunov_error"))
    measure, variable = ("max", name) if name in cut.tree["initial"] else name.split("_", 1)
    values = (cut.read("max", variable) - cut.read("min", variable) if measure == "amplitude"
              else cut.read(measure, variable))
    return Field(values, f"{measure} {text.symbol(variable)}")


FIELDS = {"equilibria": _equilibrium_field, "points": _point_field, "simulation": _orbit_field}


def _draw_panel(axes: Any, cut: Cut, name: str, options: Options) -> frame.Legend:
    method = cut.tree["method"]
    if cut.is_map and name == ":stable":
        return sweep_map.stability(axes, cut, options)
    if cut.is_map:
        return sweep_map.heat(axes, cut, FIELDS[method](cut, name), options)
    curves = sweep_curves.Panel(axes, cut)
    if method == "equilibria" and not name.startswith(":"):
        curves.equilibria(name)
    elif name in strings(cut.tree, "varied", "name"):
        curves.points(name)
    elif method == "simulation" and name in cut.tree["initial"]:
        curves.maxima(name)
    else:
        curves.field(FIELDS[method](cut, name))
    return curves.finish(options)


def draw(tree: Tree, options: Options, given: Any) -> list[Any]:
    cut = Cut(tree, options)
    names = _names(cut)
    panels = frame.panels(len(names), options, given)
    if cut.is_map and given is None and not options.size:
        panels[0].figure.set_figheight((2 + 8 * len(names)) * frame.CM)
    legend: frame.Legend = {}
    for axes, name in zip(panels, names):
        legend.update(_draw_panel(axes, cut, name, options))
    notes = [f"{text.symbol(name)} = {text.number(value)}" for name, value in cut.fixed.items()]
    notes += [f"one value of {text.symbol(axis.name)} in {axis.step} is drawn"
              for axis in cut.axes if axis.step > 1]
    panels[-1].set_xlabel(text.symbol(cut.axes[0].name))
    if notes:
        panels[-1].annotate(", ".join(notes), (0.5, 0), (0, -3), xycoords=panels[-1].xaxis.label,
                            textcoords="offset points", ha="center", va="top", fontsize=style.SMALL)
    frame.finish(panels, tree, options, legend)
    return panels
