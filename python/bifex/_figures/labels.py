"""Finding free room on a panel, for labels and insets. All lengths here are in points."""
from __future__ import annotations

from typing import Any, Optional

import numpy as np

from .._tree import Array
from . import style

Box = tuple[float, float, float, float]  # left, bottom, right, top
SOLID = 1e4  # the cost of covering a marker or text; a line costs 1 a point
MISLEADING = 40  # the cost of lying beside another point
CLEAR = 60  # a label that costs less crosses no more than the tip of a line
DISTANCES = (4, 8, 14, 22, 32, 44)  # from a point to its label; beyond NEAR a leader joins them
NEAR = 8
ANGLES = np.radians([45, 135, 90, -45, -135, -90, 0, 180, 20, 160, 68, 112, -20, -160, -68, -112])


def around(centre: Array, half: Array) -> Box:
    return centre[0] - half[0], centre[1] - half[1], centre[0] + half[0], centre[1] + half[1]


def clip_and_sample(points: Array, size: Array) -> Array:
    """Places no more than a unit apart along the part of a line inside [0, size]."""
    start, step = points[:-1], np.diff(points, axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        # Liang and Barsky's clipping: the shares of each segment at which it meets the sides.
        meets = np.stack([-start / step, (size - start) / step])
        enter = np.fmax(0, np.fmax.reduce(meets.min(axis=0), axis=1))
        leave = np.fmin(1, np.fmin.reduce(meets.max(axis=0), axis=1))
    seen = np.isfinite(step).all(axis=1) & (enter <= leave)
    start = start[seen] + enter[seen, None] * step[seen]
    step = (leave[seen] - enter[seen])[:, None] * step[seen]
    counts = np.ceil(np.abs(step).max(axis=1, initial=0)).astype(int) + 2
    segment = np.repeat(np.arange(len(counts)), counts)
    share = (np.arange(counts.sum()) - (counts.cumsum() - counts)[segment]) / (counts - 1)[segment]
    samples: Array = start[segment] + share[:, None] * step[segment]
    return samples


class Room:
    """A map of what is drawn on a panel whose layout is done."""

    def __init__(self, axes: Any) -> None:
        self.axes = axes
        self.scale = 72 / axes.figure.dpi
        self.size = np.array(axes.bbox.size) * self.scale
        self.taken = np.zeros(self.size.astype(int) + 1)
        self.markers = np.empty((0, 2))

    def place(self, x: Any, y: Any) -> Array:
        pixels = self.axes.transData.transform(np.column_stack([x, y]))
        return np.asarray((pixels - self.axes.bbox.p0) * self.scale)

    def holds(self, x: float, y: float) -> bool:
        at = self.place(x, y)[0]
        return bool(np.all((at > -0.5) & (at < self.size + 0.5)))

    def shows(self, x: Array, y: Array, least: float) -> bool:
        """Whether the part of a line that is in view extends at least so far."""
        seen = clip_and_sample(self.place(x, y), self.size)
        return bool(len(seen) and np.ptp(seen, axis=0).max() >= least)

    def take_line(self, x: Array, y: Array) -> None:
        self._take_path(self.place(x, y), 1)

    def _take_path(self, points: Array, cost: float) -> None:
        cells = np.clip(clip_and_sample(points, self.size), 0, self.size).astype(int)
        self.taken[cells[:, 0], cells[:, 1]] += cost

    def _cells(self, box: Box) -> Array:
        left, bottom, right, top = (max(0, int(side)) for side in box)
        return self.taken[left:right + 1, bottom:top + 1]

    def take(self, box: Box) -> None:
        self._cells(box)[...] += SOLID

    def take_marker(self, x: float, y: float) -> None:
        self.markers = np.vstack([self.markers, self.place(x, y)])
        self.take(around(self.markers[-1], np.array([2.5, 2.5])))

    def _misleads(self, at: Array, centre: Array, half: Array) -> bool:
        """Whether a label there would lie about as near to another marker as to its own."""
        others = self.markers[np.linalg.norm(self.markers - at, axis=1) > 1]
        gaps = np.linalg.norm(np.maximum(abs(np.vstack([at, others]) - centre) - half, 0), axis=1)
        return bool(np.any(gaps[1:] < min(gaps[0], NEAR) + 4))

    def cost(self, box: Box) -> float:
        inside = min(box[:2]) >= 0 and box[2] <= self.size[0] and box[3] <= self.size[1]
        return float(self._cells(box).sum()) if inside else np.inf

    def _best_offset(self, at: Array, half: Array, worst: float
                     ) -> Optional[tuple[Array, float]]:
        best, lowest = None, worst
        for distance in DISTANCES:
            for rank, angle in enumerate(ANGLES):
                way = np.array([np.cos(angle), np.sin(angle)])
                offset = way * distance + np.clip(1.5 * way, -1, 1) * half
                cost = 3 * self.cost(around(at + offset, half)) + distance + 0.1 * rank
                if cost < lowest and self._misleads(at, at + offset, half):
                    cost += MISLEADING
                if cost < lowest:
                    best, lowest = (offset, float(distance)), cost
            if lowest < distance + 4:
                break
        return best

    def label(self, x: float, y: float, words: str, size: float, worst: float = SOLID) -> bool:
        """Writes beside a point, unless the best place costs `worst` or more."""
        note = self.axes.annotate(words, (x, y), (0, 0), textcoords="offset points", ha="center",
                                  va="center", fontsize=size, color=style.INK, zorder=6,
                                  annotation_clip=False, in_layout=False)
        at = self.place(x, y)[0]
        half = np.array(note.get_window_extent().size) * self.scale / 2 + 1
        found = self._best_offset(at, half, worst)
        if found is None:
            note.remove()
            return False
        offset, distance = found
        note.set_position(offset)
        self.take(around(at + offset, half))
        if distance > NEAR:
            end = np.clip(at, at + offset - half, at + offset + half)
            self.axes.annotate("", (x, y), end - at, textcoords="offset points", in_layout=False,
                               arrowprops={"arrowstyle": "-", "shrinkA": 0, "shrinkB": 3,
                                           "linewidth": 0.5, "color": style.GREY})
            self._take_path(np.array([at, end]), 5)
        return True
