"""A vertical axis that is linear from zero to a knee, and logarithmic above it."""
from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter, Locator

from . import frame, text

LINEAR_HEIGHT = 0.7  # as a share of the logarithmic part's


class _Spaced(Locator):  # type: ignore[misc]
    """Of groups of ticks in order of preference, those that leave room between their numbers."""

    def __init__(self, groups: list[list[float]], gap: float) -> None:
        self.groups, self.gap = groups, gap

    def __call__(self) -> list[float]:
        axes = self.axis.axes
        kept: list[float] = []
        for group in self.groups:
            ticks = sorted({*kept, *group})
            heights = axes.transData.transform([(1, tick) for tick in ticks])[:, 1]
            if np.all(np.diff(heights) * 72 / axes.figure.dpi >= self.gap):
                kept = ticks
        return kept


def apply(axes: Any, level: float, top: float) -> float:
    """Puts the knee at a round number above `level`, and returns it."""
    power = 10 ** np.floor(np.log10(level))
    first, parts = next(step for step in ((2, 2), (5, 5), (10, 2), (20, 2))
                        if step[0] * power > 1.1 * level)
    knee = float(first * power)
    decades = np.log10(top / knee)
    axes.set_yscale("symlog", linthresh=knee, linscale=LINEAR_HEIGHT * decades)
    axes.set_ylim(-0.1 * knee, top * 10 ** (2 * frame.MARGIN * decades))
    powers = 10 ** np.arange(np.floor(np.log10(knee)), np.log10(top))
    axes.yaxis.set_major_locator(_Spaced(
        [[0], [knee], *([tick] for tick in powers[:0:-1]), [*np.linspace(0, knee, parts + 1)]], 11))
    between = np.outer(powers, range(1, 10)).ravel()
    axes.yaxis.set_minor_locator(_Spaced([[*between[(between > knee) & (between < top)]]], 1))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: text.number(value, 5)))
    return knee
