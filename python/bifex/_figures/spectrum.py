"""The characteristic roots of each equilibrium in the complex plane."""
from __future__ import annotations

from typing import Any

import numpy as np

from .._tree import Array, Tree, column, find, strings
from . import frame, style, text
from .options import Options

SHAPES = "osD^vph"
MOST_NAMED = 12


def _roots(table: Tree, row: int) -> tuple[Array, Array]:
    if "roots" not in table:
        return np.empty(0), np.empty(0)
    real, imaginary = (table["roots"][part][row] for part in ("re", "im"))
    return real[np.isfinite(real)], imaginary[np.isfinite(real)]


def _name(tree: Tree, table: Tree, row: int, unstable: float) -> str:
    label = text.plain((strings(table, "label") or [""] * (row + 1))[row])
    variable = frame.main_variable(tree)
    value = f"{text.symbol(variable)} = {text.number(table['state'][variable][row])}"
    what = label if label == "disease-free" else f"{label} ({value})" if label else value
    return f"{row + 1}: {what}, {style.stability(unstable)}"


def draw(tree: Tree, options: Options, given: Any) -> list[Any]:
    table = find(tree, "equilibria") or {}
    unstable = column(table, 0, "unstable")
    axes = frame.panels(1, options, given)[0]
    legend: frame.Legend = {}
    roots = [_roots(table, row) for row in range(len(unstable))]
    for row, (real, imaginary) in enumerate(roots):
        look = style.marker(SHAPES[row % len(SHAPES)], 4.5 if len(real) < 60 else 2.5,
                            colour=style.COLOURS[row % len(style.COLOURS)])
        if unstable[row] != 0:
            look["markerfacecolor"] = "none"
        axes.plot(real, imaginary, **look)
        if row < MOST_NAMED:
            legend[_name(tree, table, row, unstable[row])] = look

    reals = np.concatenate([real for real, _ in roots] + [np.zeros(1)])
    xlim = frame.span([reals, np.array([-0.08 * reals.min()])], False, options.xlim)
    heights = [y[(x >= xlim[0]) & (x <= xlim[1])] for x, y in roots] + [np.zeros(1)]
    frame.set_view(axes, options, xlim, frame.span(heights, False, options.ylim, margin=0.07))
    axes.axvspan(0, max(0, xlim[1]), color=style.GREY, alpha=0.12, linewidth=0)
    axes.axvline(0, **style.GUIDE)
    axes.axhline(0, **style.GUIDE)
    bound = column(table, 0, "right_of")
    bound = bound[(bound > xlim[0]) & (bound < xlim[1])]
    if bound.size:
        look = {**style.GUIDE, "linestyle": style.DOTTED, "linewidth": 0.9}
        legend["left of this, not all roots were sought"] = look
        axes.axvline(bound.max(), **look)
    if not roots:
        axes.text(0.5, 0.6, "no equilibrium was found", ha="center", transform=axes.transAxes)
    axes.set(xlabel=r"Re $\lambda$", ylabel=r"Im $\lambda$")
    frame.finish([axes], tree, options, legend)
    return [axes]
