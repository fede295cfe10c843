"""Watches a rig for a test: by the plant's own state where there is one, else by the stream."""

import math

import numpy as np

from sharerig.control.rig import Rig
from sharerig.link.framing import Frame
from sharerig.link.table import Row
from sharerig.recording import TRUTH_COLUMNS
from sharerig.simulation.bench import Truth
from sharerig.testing.motion import Motion

__all__ = ["Trace"]

_TICK_WRAP = 2**30
_ANGLE_WRAP_DEG = 360.0 * 2**14
_POLL_S = 0.01


class Trace:
    """Time is the machine's, from when the trace was made. It keeps every tick in memory."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._rate_hz = rig.file.control.rate_hz
        self._samples_id = rig.table.message_id("samples")
        self._frames: list[Frame] = []
        self._samples: list[Row] = []
        self._truth: list[Truth] = []
        rig.subscribe(self._take)
        if rig.bench is not None:
            rig.bench.watch(self._truth.append)

    @property
    def now_s(self) -> float:
        """The time of the newest tick."""
        if self._rig.bench is not None:
            return len(self._truth) / self._rate_hz
        return self._ticks_to(self._samples[-1]) / self._rate_hz if self._samples else 0.0

    def wait(self, seconds: float) -> Motion:
        """Let this much of the machine's time pass, and return what it did."""
        began_s = self.now_s
        while (left_s := began_s + seconds - self.now_s) > 1e-9:
            self._rig.wait(left_s if self._rig.bench else _POLL_S)
        return self.motion(began_s)

    def motion(self, since_s: float = 0.0) -> Motion:
        """Each tick after this time."""
        if self._rig.bench is None:
            return self._streamed().after(since_s)
        first = round(since_s * self._rate_hz)
        table = np.array(self._truth[first:], dtype=float).reshape(-1, len(TRUTH_COLUMNS))
        truth = dict(zip(TRUTH_COLUMNS, table.T, strict=True))
        return Motion(
            time_s=(first + 1 + np.arange(len(table))) / self._rate_hz,
            crank_angle_deg=truth["crank_angle_deg"],
            drive_torque_nm=truth["drive_torque_nm"],
            drive_enabled=truth["drive_enabled"] > 0,
            amplitude_mm=truth["amplitude_mm"],
            release_angle_deg=truth["release_angle_deg"],
        )

    def rows(self, message: str) -> list[Row]:
        """All that the board has sent of samples, turns, regimes, events, status or health."""
        table = self._rig.table
        kind = table.message_id(message)
        return [row for frame in self._frames[:] if frame.kind == kind for row in table.rows(frame)]

    def _take(self, frames: list[Frame]) -> None:
        self._frames += frames
        if self._rig.bench is None:
            for frame in frames:
                if frame.kind == self._samples_id:
                    self._samples += self._rig.table.rows(frame)

    def _ticks_to(self, row: Row) -> int:
        return int(row["tick"] - self._samples[0]["tick"]) % _TICK_WRAP + 1

    def _streamed(self) -> Motion:
        samples, table = self._samples[:], self._rig.table
        ticks = np.array([self._ticks_to(row) for row in samples])
        enabled = np.zeros(len(samples), dtype=bool)
        for event in self.rows("events") if samples else ():
            if event["kind"] == table.code("happening", "status"):
                armed = event["code"] >= table.code("status", "probing")
                enabled[ticks >= self._ticks_to(event)] = armed
        angle_deg = np.array([row["crank_angle_deg"] for row in samples])
        return Motion(
            time_s=ticks / self._rate_hz,
            crank_angle_deg=np.unwrap(angle_deg, period=_ANGLE_WRAP_DEG),
            drive_torque_nm=np.array([row["torque_command_nm"] for row in samples]),
            drive_enabled=enabled,
            amplitude_mm=np.array([row["amplitude_mm"] for row in samples]),
            release_angle_deg=np.full(len(samples), math.nan),
        )
