"""A magnified view of the place where special points crowd, set into free room."""
from __future__ import annotations

from dataclasses import replace
from typing import Any, Optional

import numpy as np
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from . import frame, style
from .labels import Box, Room
from .options import Options
from .scene import Mark, Scene, label

CROWDED = 7.0  # points: markers nearer than this run together
RESOLVED = 1e-6  # points nearer than this, relative to their size, are one for a figure
SHARES = (0.40, 0.34, 0.28)  # of the panel's sides
SMALLEST = 40.0  # points
TICKS = np.array([30.0, 16.0])  # room for the inset's numbers, left and below
GAP = 7.0
HEADROOM = (0.2, 0.2, 0.2)  # added in turn to a panel without free room, as shares of its height


def _crowd(room: Room, marks: list[Mark]) -> list[Mark]:
    """The group that matters most of those too close to be told apart. A fold counts as close to
    a point far above or below it too: the overhang between them cannot be seen."""
    marks = [m for m in marks if m.label and not m.on_edge and room.holds(m.x, m.y)]
    if len(marks) < 2:
        return []
    x = np.array([mark.x for mark in marks])
    at = room.place(x, [mark.y for mark in marks])
    apart = np.abs(at[:, None] - at[None])
    fold = np.array([mark.type in ("LP", "LPC") for mark in marks])
    reach = np.where(fold[:, None] | fold[None], np.inf, CROWDED)
    distinct = np.abs(x[:, None] - x[None]) > RESOLVED * np.abs(x)
    close = (apart[..., 0] < CROWDED) & (apart[..., 1] < reach)
    major = np.array([not mark.minor for mark in marks])
    score = (close & distinct).any(axis=1) * (close @ major)
    best = int(score.argmax())
    return [mark for mark, near in zip(marks, close[best]) if near] if score[best] else []


def _window(scene: Scene, crowd: list[Mark], options: Options
            ) -> tuple[tuple[float, float], tuple[float, float]]:
    free = (None, None)
    xlim = frame.span([np.array([mark.x for mark in crowd])], options.logx, free, margin=0.8)
    y = np.array([mark.y for mark in crowd])
    low, high = frame.span([y], options.logy, free, margin=0.9)
    # No more room above and below than the curves there take.
    heights = np.concatenate([y] + [frame.heights_within(c.x, c.y, xlim) for c in scene.curves])
    heights = np.clip(heights[heights > 0] if options.logy else heights, low, high)
    return xlim, frame.span([heights], options.logy, free, margin=0.1)


def _free_box(room: Room, near: Any) -> Optional[Box]:
    """The largest empty place, leaning towards the crowd."""
    for share in SHARES:
        size = np.maximum(room.size * share, SMALLEST)
        spare = room.size - size - TICKS - 2 * GAP
        free = []
        for left in np.linspace(0, spare[0], 25) + TICKS[0] + GAP:
            for bottom in np.linspace(0, spare[1], 25) + TICKS[1] + GAP:
                right, top = left + size[0], bottom + size[1]
                if room.cost(_with_ticks((left, bottom, right, top))) == 0:
                    free.append((left, bottom, right, top))
        if free:
            # The middle of the free places is farthest from the curves.
            corners = np.array(free)[:, :2]
            aim = 0.85 * corners.mean(axis=0) + 0.15 * near
            return free[int(np.linalg.norm(corners - aim, axis=1).argmin())]
    return None


def _with_ticks(box: Box) -> Box:
    return box[0] - TICKS[0] - GAP + 1, box[1] - TICKS[1] - GAP + 1, box[2] + GAP - 1, box[3] + 4


def _add_headroom(axes: Any, share: float) -> None:
    top = (axes.transScale + axes.transLimits).inverted().transform((0.5, 1 + share))[1]
    axes.set_ylim(top=top)
    axes.figure.draw_without_rendering()


def _outline(room: Room, inset: Any, box: Box) -> None:
    """Frames the magnified place, large enough to be seen, and joins it to the inset."""
    corners = room.place(inset.get_xlim(), inset.get_ylim())
    centre, half = corners.mean(axis=0), np.maximum(np.ptp(corners, axis=0) / 2, 5)
    axes = room.axes
    axes.add_artist(Rectangle((centre - half) / room.size, *(2 * half / room.size), fill=False,
                              transform=axes.transAxes, **style.GUIDE))
    end = np.clip(centre, box[:2], box[2:])
    start = np.clip(end, centre - half, centre + half)
    axes.plot(*(np.array([start, end]) / room.size).T, transform=axes.transAxes,
              linestyle=style.DOTTED, scalex=False, scaley=False, **style.GUIDE)


def _draw_inset(room: Room, scene: Scene, crowd: list[Mark], box: Box, options: Options) -> Any:
    corner, size = np.array(box[:2]), np.array(box[2:]) - box[:2]
    inset = room.axes.inset_axes([*(corner / room.size), *(size / room.size)])
    inset.set_in_layout(False)
    xlim, ylim = _window(scene, crowd, options)
    # Less than a decade reads better on a linear scale.
    scales = replace(options, logx=options.logx and xlim[1] > 10 * xlim[0],
                     logy=options.logy and ylim[1] > 10 * ylim[0])
    frame.set_view(inset, scales, xlim, ylim)
    for axis in (inset.xaxis, inset.yaxis):
        if axis.get_scale() == "linear":
            axis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
        axis.get_offset_text().set_fontsize(style.SMALL - 1.5)
    inset.tick_params(labelsize=style.SMALL - 1.5, length=2, width=0.5, pad=2, color=style.GREY)
    for spine in inset.spines.values():
        spine.set(visible=True, linewidth=0.6, color=style.GREY)
    scene.paint(inset)
    return inset


def annotate(axes: Any, scene: Scene, options: Options) -> None:
    """Labels the points of a panel that is laid out; those that crowd, in an inset."""
    room = scene.room(axes)
    crowd = _crowd(room, scene.marks) if options.inset else []
    box = None
    if crowd and min(room.size) > 2 * SMALLEST:
        box = _free_box(room, room.place(crowd[0].x, crowd[0].y)[0])
        for share in HEADROOM if options.ylim[1] is None else ():
            if box is not None:
                break
            _add_headroom(axes, share)
            room = scene.room(axes)
            box = _free_box(room, room.place(crowd[0].x, crowd[0].y)[0])
    if box is None:
        label(room, scene.marks)
        return
    inset = _draw_inset(room, scene, crowd, box, options)
    label(scene.room(inset), scene.marks, style.SMALL - 0.5)
    _outline(room, inset, box)
    room.take(_with_ticks(box))
    magnified = Room(inset)
    label(room, [mark for mark in scene.marks if not magnified.holds(mark.x, mark.y)])
