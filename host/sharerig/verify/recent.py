"""What the checks keep from one batch to the next, so that its size changes no result."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sharerig.recording.rows import Array

# The firmware gives up on a turn of more than 32,000 samples.
_KEPT_TICKS = 33_000


class Recent:
    """Some columns of a table: the newest batch, and enough before it for the longest turn."""

    def __init__(self, names: Sequence[str]) -> None:
        self._columns: dict[str, Array] = {name: np.zeros(0, np.int64) for name in ("tick", *names)}

    def __getitem__(self, name: str) -> Array:
        return self._columns[name]

    def add(self, rows: Mapping[str, Array]) -> None:
        ticks = self["tick"]
        keep = np.searchsorted(ticks, ticks[-1] - _KEPT_TICKS) if len(ticks) else 0
        for name, old in self._columns.items():
            self._columns[name] = np.concatenate((old[keep:], rows[name]))

    def in_force(self, ticks: Array) -> Array:
        """The index of the newest row at each tick, or -1."""
        return np.searchsorted(self["tick"], ticks, side="right") - 1


class Runs:
    """Gives each stretch of `length` turns that follow one another without a break."""

    def __init__(self, length: int) -> None:
        self._length = length
        self._tail: dict[str, Array] = {}

    def add(self, turns: Mapping[str, Array]) -> dict[str, Array]:
        """`turns` has `tick` and `samples`. Each column comes back with a stretch in each row."""
        joined = {
            name: np.concatenate((self._tail[name], values)) if self._tail else values
            for name, values in turns.items()
        }
        self._tail = {name: values[1 - self._length :] for name, values in joined.items()}
        if len(joined["tick"]) < self._length:
            return {name: np.zeros((0, self._length), v.dtype) for name, v in joined.items()}
        views = {name: sliding_window_view(values, self._length) for name, values in joined.items()}
        unbroken = np.all(np.diff(views["tick"]) == views["samples"][:, 1:], axis=1)
        return {name: view[unbroken] for name, view in views.items()}
