"""Fewer points for a long run, with the same picture."""
from __future__ import annotations

import numpy as np

from .._tree import Array

BUCKETS = 4000  # across a time series: more than the dots of a printed panel
CELLS = 1000  # along each side of a phase portrait
FEW = 4 * BUCKETS


def series(time: Array, values: Array) -> tuple[Array, Array]:
    """Keeps the first, last, lowest and highest point of each short stretch of time."""
    if len(time) <= FEW:
        return time, values
    # Stretches of equal counts as well as of equal times serve a logarithmic axis and fast phases.
    edges = np.unique(np.concatenate([
        np.searchsorted(time, np.linspace(time[0], time[-1], BUCKETS)),
        np.geomspace(1, len(time) - 1, BUCKETS // 4).astype(int), [0, len(time)]]))
    kept = np.unique([(first, first + values[first:end].argmin(),
                       first + values[first:end].argmax(), end - 1)
                      for first, end in zip(edges, edges[1:])])
    return time[kept], values[kept]


def path(coordinates: list[Array], logs: list[bool]) -> list[Array]:
    """Leaves out the steps that retrace an earlier one to within a dot, with NaN in the gaps.
    Taking every n-th point instead would cut across the loops."""
    size = len(coordinates[0])
    if size <= FEW:
        return coordinates
    cell = np.zeros(size, dtype=np.int64)
    extremes = [0, size - 1]
    for values, log in zip(coordinates, logs):
        scaled = np.log(np.where(values > 0, values, np.nan)) if log else values
        finite = np.isfinite(scaled)
        if finite.any():
            scaled = np.where(finite, scaled, scaled[finite].min())
            extremes += [int(scaled.argmin()), int(scaled.argmax())]
            share = (scaled - scaled.min()) / (np.ptp(scaled) or 1)
            cell = cell * CELLS + (share * (CELLS - 1)).astype(np.int64)
    moves = np.union1d(np.flatnonzero(np.diff(cell)) + 1, extremes)
    steps = cell[moves[:-1]] * CELLS ** len(coordinates) + cell[moves[1:]]
    drawn = np.isin(moves[:-1], extremes) | np.isin(moves[1:], extremes)
    drawn[np.unique(steps, return_index=True)[1]] = True
    kept = np.flatnonzero(np.append(drawn, False) | np.append(False, drawn))
    gaps = np.flatnonzero(~drawn[kept[:-1]]) + 1
    return [np.insert(values[moves[kept]], gaps, np.nan) for values in coordinates]
