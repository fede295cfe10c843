"""Turning points and rainflow cycles of a record that arrives in chunks.

NaN marks a gap in every array here. Nothing is counted across one.
"""

import itertools
import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Reversals:
    """Thins a record to its turning points. A plateau counts as one sample.

    With `keep_ends`, the first and last sample of each unbroken stretch stay as well.
    """

    def __init__(self, *, keep_ends: bool) -> None:
        self._keep_ends = keep_ends
        self._tail = np.array([math.nan])

    def add(self, values: Floats) -> Floats:
        """The points that these samples settle. The last one waits for what follows it."""
        x = np.concatenate([self._tail, values])
        gap = np.isnan(x)
        x = x[np.concatenate([[True], (x[1:] != x[:-1]) & ~(gap[1:] & gap[:-1])])]
        self._tail = x[-2:].copy()
        before, point, after = x[:-2], x[1:-1], x[2:]
        keep = ~(((before < point) & (point < after)) | ((before > point) & (point > after)))
        if not self._keep_ends:
            keep &= ~(np.isnan(before) | np.isnan(after))
        kept: Floats = point[keep]
        return kept


class Rainflow:
    """Four-point rainflow. What is left at a gap or at the end counts as half cycles.

    Range by range, this gives the counts of ASTM E1049's three-point rule.
    """

    def __init__(self) -> None:
        self._stack: list[float] = []

    def add(self, points: Floats) -> tuple[Floats, Floats]:
        """The ranges that these turning points close, and their counts: 1 or 0.5."""
        points, peeled = _peel(points)
        stack = self._stack
        full: list[float] = []
        half: list[float] = []
        for d in points.tolist():
            if math.isnan(d):
                half += [abs(b - a) for a, b in itertools.pairwise(stack)]
                stack.clear()
                continue
            while len(stack) > 2:
                a, b, c = stack[-3:]
                if not ((a <= c and d >= b) if b > c else (a >= c and d <= b)):
                    break
                full.append(abs(b - c))
                del stack[-2:]
            stack.append(d)
        ranges = np.concatenate([*peeled, full, half])
        counts = np.ones(len(ranges))
        counts[len(ranges) - len(half) :] = 0.5
        return ranges, counts


def _peel(points: Floats) -> tuple[Floats, list[Floats]]:
    """Take out enclosed cycles in bulk while that pays. The order of removal changes no count."""
    ranges = []
    while len(points) > 64:
        a, b, c, d = points[:-3], points[1:-2], points[2:-1], points[3:]
        # Strict on one side, so that two cycles that share a point are never both taken.
        closed = np.flatnonzero(((b > c) & (a < c) & (d >= b)) | ((b < c) & (a > c) & (d <= b)))
        if 20 * len(closed) < len(points):
            break
        ranges.append(np.abs(b[closed] - c[closed]))
        points = np.delete(points, np.concatenate([closed + 1, closed + 2]))
    return points, ranges
