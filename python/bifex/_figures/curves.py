"""The map in two parameters: curves of bifurcations and the regions between them."""
from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from .._errors import InputError
from .._tree import Array, Tree, column, match_name, members, strings
from . import frame, regions, style, text
from .options import Limits, Options
from .scene import Curve, Scene, label, marks_of, runs, segment_stability

KINDS = {"fold": ("fold", style.INK), "transcritical": ("branch point", style.BLUE),
         "hopf": ("Hopf", style.VERMILLION), "kink": ("kink", style.GREEN)}
WIDE = 1e4  # a side of the box whose ends differ by this factor is drawn in logarithms
SPECK = 0.01  # a closed curve narrower than this part of the panel gets a ring
CRITICALITY = {-1: (", supercritical", "-"), 1: (", subcritical", style.DASHED),
               0: (", criticality unknown", style.DOTTED)}


def _criticality(l1: Array) -> Array:
    """The sign of l1 on each segment. At a generalised Hopf point l1 is a rounding error, and at
    a Bogdanov-Takens point it is missing, so the larger end decides."""
    l1 = np.nan_to_num(l1)
    return np.asarray(np.sign(l1[:-1] + l1[1:]), dtype=int)


def _add_branch(scene: Scene, walls: list[tuple[Array, Array]], branch: Tree, names: list[str]
                ) -> None:
    x, y = (branch["parameters"][name] for name in names)
    kind, colour = KINDS[branch["kind"]]
    hopf = branch["kind"] == "hopf"
    signs = _criticality(column(branch, len(x), "l1"))
    scene.add_loose_ends(branch, x, y)
    for rows, unstable in runs(segment_stability(branch) > 0):
        if unstable:
            scene.curves.append(Curve(x[rows], y[rows], f"{kind} of an unstable state",
                                      {"color": colour, "linewidth": 0.6, "alpha": 0.6}))
            continue
        walls.append((x[rows], y[rows]))
        for arc, sign in runs(signs[rows.start:rows.stop - 1]):
            words, dashes = CRITICALITY[sign] if hopf else ("", "-")
            scene.curves.append(Curve(x[rows][arc], y[rows][arc], kind + words, {
                "color": colour, "linewidth": 1.4, "linestyle": dashes, "zorder": 3}))


def _ring_specks(scene: Scene, axes: Any, branches: list[Tree], names: list[str]) -> None:
    to_square = axes.transScale + axes.transLimits
    for branch in branches:
        line = np.column_stack([branch["parameters"][name] for name in names])
        if "closed loop" in strings(branch, "ends") and np.all(
                np.ptp(to_square.transform(line), axis=0) < SPECK):
            x, y = np.tile(line.mean(axis=0), (2, 1)).T
            ring = style.marker("o", 9, False, KINDS[branch["kind"]][1])
            scene.curves.append(Curve(x, y, "a small closed curve",
                                      {**ring, "markerfacecolor": "none"}))


def _axes_names(varied: list[str], options: Options) -> list[str]:
    x = match_name(options.x, varied, "-x") if options.x else None
    ys = [match_name(name, varied, "-y") for name in options.y]
    if len(ys) > 1 or x in ys:
        raise InputError(f"a map has {varied[0]} on one axis and {varied[1]} on the other")
    return varied[::-1] if x == varied[1] or varied[0] in ys else varied


def _spans_decades(side: Array, limits: Limits) -> bool:
    """Limits that the user gave are taken to be meant for the scale that they asked for."""
    return limits == (None, None) and bool(0 < side[0] * WIDE <= side[1])


def draw(tree: Tree, options: Options, given: Any) -> list[Any]:
    varied = strings(tree, "varied", "name")
    names = _axes_names(varied, options)
    points = tree["points"]
    scene = Scene(marks=marks_of(points, *(points["parameters"][name] for name in names)))
    walls: list[tuple[Array, Array]] = []
    branches = [branch for branch in members(tree, "branches") if branch["size"] > 1]
    for branch in branches:
        _add_branch(scene, walls, branch, names)

    axes = frame.panels(1, options, given)[0]
    box = {name: np.array([tree["varied"][end][k] for end in ("low", "high")])
           for k, name in enumerate(varied)}
    options = dataclasses.replace(
        options, logx=options.logx or _spans_decades(box[names[0]], options.xlim),
        logy=options.logy or _spans_decades(box[names[1]], options.ylim))
    # A box that starts at zero reaches, on a logarithmic axis, as far down as its curves do.
    xlim, ylim = (frame.span([box[name], *(line[k] for line in scene.lines())], log, limits, 0)
                  for k, (name, log, limits) in enumerate(zip(
                      names, (options.logx, options.logy), (options.xlim, options.ylim))))
    frame.set_view(axes, options, xlim, ylim)
    _ring_specks(scene, axes, branches, names)
    legend = scene.paint(axes)
    if "regions" in tree:
        grid = dict(zip(varied, np.meshgrid(tree["regions"]["x"], tree["regions"]["y"])))
        legend = {**regions.shade(axes, grid[names[0]], grid[names[1]], tree["regions"]["stable"],
                                  walls, bool(strings(tree, "model", "infected"))), **legend}
    axes.set(xlabel=text.symbol(names[0]), ylabel=text.symbol(names[1]))
    axes.spines[:].set_visible(True)
    frame.finish([axes], tree, options, legend)
    label(scene.room(axes), scene.marks)
    return [axes]
