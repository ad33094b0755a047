"""The look of every figure."""
from __future__ import annotations

from typing import Any

import matplotlib

Style = dict[str, Any]

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILLION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, YELLOW = "#E69F00", "#56B4E9", "#F0E442"
INK, GREY = "#1A1A1A", "#8C8C8C"
COLOURS = (BLUE, VERMILLION, GREEN, PURPLE, ORANGE, SKY, INK)
STATE_COLOURS = {"disease-free": BLUE, "endemic": VERMILLION}

SMALL = 8.5  # points: labels and legends
DASHED, DOTTED = (0, (4, 2.2)), (0, (1, 1.8))
STABILITY: dict[str, Style] = {
    "stable": {"linestyle": "-", "linewidth": 1.6},
    "unstable": {"linestyle": DASHED, "linewidth": 1.05},
    "stability unknown": {"linestyle": DOTTED, "linewidth": 1.05},
}
GUIDE: Style = {"color": GREY, "linewidth": 0.6, "zorder": 1}

_SETTINGS = {
    "font.family": ["STIXGeneral", "DejaVu Sans"], "mathtext.fontset": "stix", "font.size": 10,
    "text.usetex": False, "axes.labelsize": 11, "axes.titlesize": 11, "axes.linewidth": 0.7,
    "axes.spines.top": False, "axes.spines.right": False,
    "axes.formatter.use_mathtext": True, "axes.formatter.limits": (-4, 5),
    "axes.formatter.offset_threshold": 5,
    "xtick.labelsize": 9, "ytick.labelsize": 9, "xtick.major.width": 0.7, "ytick.major.width": 0.7,
    "xtick.major.size": 3, "ytick.major.size": 3, "lines.solid_capstyle": "round",
    "grid.color": "#DDDDDD", "grid.linewidth": 0.5,
    "savefig.dpi": 300, "agg.path.chunksize": 20000,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "bifex",
}


def applied() -> Any:
    """A context, so that the settings of a Python user are left as they were."""
    return matplotlib.rc_context(_SETTINGS)


def stability(unstable: float) -> str:
    """The key in STABILITY for a count of unstable roots."""
    return "stable" if unstable == 0 else "unstable" if unstable > 0 else "stability unknown"


def marker(shape: str, size: float, filled: bool = True, colour: str = INK) -> Style:
    return {"linestyle": "none", "marker": shape, "markersize": size, "markeredgewidth": 0.8,
            "markeredgecolor": colour, "markerfacecolor": colour if filled else "white",
            "zorder": 4}
