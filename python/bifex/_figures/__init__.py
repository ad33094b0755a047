"""Figures of results. Each analysis has a module with draw(tree, options, axes)."""
from __future__ import annotations

import importlib
from typing import Any

import numpy as np

from .._errors import InputError
from .._tree import Tree
from .options import Options

# For each analysis: the module that draws it, and which of the particular options it takes.
DRAWINGS: dict[str, tuple[str, set[str]]] = {
    "diagram": ("diagram", {"x", "y", "z", "orbit"}),
    "curves": ("curves", {"x", "y"}),
    "equilibria": ("spectrum", set()),
    "roots": ("spectrum", set()),
    "simulate": ("simulate", {"x", "y", "z"}),
    "sweep": ("sweep", {"x", "y", "z", "slice"}),
    "merge": ("sweep", {"x", "y", "z", "slice"}),
}


def check(analysis: str, options: Options) -> None:
    """Refuses what can be refused without the result."""
    if analysis not in DRAWINGS:
        raise InputError(f"a result of '{analysis}' has no figure; these have: "
                         + ", ".join(DRAWINGS))
    for name, flag in (("x", "-x"), ("y", "-y"), ("z", "-z"), ("orbit", "--orbit"),
                       ("slice", "--slice")):
        if getattr(options, name) and name not in DRAWINGS[analysis][1]:
            raise InputError(f"{flag} does not apply to a figure of '{analysis}'; leave it out")
    if DRAWINGS[analysis][0] == "spectrum" and (options.logx or options.logy):
        raise InputError("the complex plane has no logarithmic axes; use --xlim and --ylim")
    if analysis == "diagram" and options.z and not options.orbit:
        raise InputError("-z applies to a diagram's cycles alone; add --orbit all")


def draw(tree: Tree, options: Options, axes: Any = None) -> list[Any]:
    """Draws into the given axes, or into a new pyplot figure. Returns the panels."""
    analysis = str(tree["analysis"])
    check(analysis, options)
    from . import style
    module = importlib.import_module("." + DRAWINGS[analysis][0], __name__)
    with style.applied(), np.errstate(all="ignore"):  # gaps are NaN or infinite
        panels: list[Any] = module.draw(tree, options, axes)
    return panels
