"""One pass over a recording, for all that must be known before any table is read."""

import math
from collections.abc import Callable
from typing import BinaryIO, NamedTuple

import numpy as np

from sharerig.recording import container, truth
from sharerig.recording.blocks import Block, Head, read_blocks
from sharerig.recording.events import Event, Gap
from sharerig.recording.rows import DEVICE_TABLES
from sharerig.recording.unpack import Batch, Unpacker

Progress = Callable[[float], None]

CUT = "cut"
_CUT_MESSAGE = (
    "The recording is cut: the host was killed, the disk was full or the file is truncated"
)
# The last few samples wait in the device for their frame to fill. More than this were lost.
_TRAILING_S = 0.05


class Bookmark(NamedTuple):
    """All it takes to read one block without those before it."""

    start: int
    end: int
    first_s: float
    last_s: float
    unpacker: Unpacker
    truth_row_before: int


class Survey:
    def __init__(self, file: BinaryIO, head: Head, progress: Progress | None) -> None:
        self._info = head.info
        self.bookmarks: list[Bookmark] = []
        self.events: list[Event] = []
        self.gaps: list[Gap] = []
        self.unreadable: list[tuple[int, int]] = []
        self.row_counts = dict.fromkeys((*DEVICE_TABLES, "truth"), 0)
        self.lost_frames = 0
        self.index_jumps: list[tuple[int, int, int]] = []
        self.truth_tick = 0
        self._truth_row = -1
        self._sample_tick = -1
        # The tick since which the crank angle has been arbitrary, if it is.
        self._arbitrary_since: int | None = 0

        unpacker = Unpacker(head.info)
        self.size = container.size_of(file)
        self.has_end = container.has_end(file)
        for block in read_blocks(file, head, head.end, self.size):
            self._add(block, unpacker)
            if progress:
                progress(block.end / self.size)
        self.duration_s = unpacker.timeline.newest_tick / head.info.rate_hz
        self._finish(unpacker.timeline.newest_tick)

    def _add(self, block: Block, unpacker: Unpacker) -> None:
        before, truth_row_before = unpacker.copy(), self._truth_row
        batch = unpacker.feed_bytes(b"".join(block.frames))
        self.events += batch.events
        self.events += [Event(**remark) for remark in block.remarks if remark["kind"] != "start"]
        self.gaps += batch.gaps
        self.unreadable += block.unreadable
        self.lost_frames += batch.lost_frames
        self._place_index_jumps(batch)
        if batch["samples"].size:
            self._sample_tick = int(batch["samples"]["tick"][-1])

        times_s = {name: rows["time_s"] for name, rows in batch.tables.items()}
        if len(rows := truth.stored_rows(block.truth)):
            if self._truth_row < 0:
                self.truth_tick = truth.first_tick(rows, unpacker.timeline.origin_word)
            self._truth_row = int(rows[-1, 0])
            times_s["truth"] = truth.times_s(self._info, rows[:, 0], self.truth_tick)
        for name, times in times_s.items():
            self.row_counts[name] += len(times)
        first_s = min(times.min(initial=math.inf) for times in times_s.values())
        last_s = max(times.max(initial=-math.inf) for times in times_s.values())
        mark = Bookmark(block.start, block.end, first_s, last_s, before, truth_row_before)
        self.bookmarks.append(mark)

    def _place_index_jumps(self, batch: Batch) -> None:
        """The first jump after a start makes the angles before it true.

        A later one ends a search that an encoder fault began. The angle went wrong at an unknown
        time before that, so the jump stays where it is.
        """
        status, rate_hz = batch["status"], self._info.rate_hz
        found = status["tick"][np.diff(status["index_found"], prepend=0) > 0]
        marks = [(tick, "jump", jump) for tick, jump in batch.index_jumps]
        marks += [(tick, "known", 0) for tick in found.tolist()]
        marks += [(round(gap.end_s * rate_hz), "again", 0) for gap in batch.gaps if gap.restart]
        for tick, kind, jump in sorted(marks):
            if kind == "jump" and self._arbitrary_since is not None:
                self.index_jumps.append((self._arbitrary_since, tick, jump))
            self._arbitrary_since = tick if kind == "again" else None

    def _finish(self, newest_tick: int) -> None:
        lost = newest_tick - self._sample_tick
        if lost > _TRAILING_S * self._info.rate_hz:
            start_s = self._sample_tick / self._info.rate_hz
            self.gaps.append(Gap(start_s, self.duration_s, lost, 0))
        ends = [event for event in self.events if event.kind == "end"]
        end = ends[-1] if ends else Event(0.0, 0, "end", CUT, _CUT_MESSAGE)
        self.end = end._replace(time_s=self.duration_s)
        # What cannot be read at the very end is the cut, or lies past the last of the data.
        self.unreadable = [(start, stop) for start, stop in self.unreadable if stop < self.size]
        events = [event for event in self.events if event.kind != "end"]
        events += [gap.as_event() for gap in self.gaps]
        self.events = [*sorted(events, key=lambda event: event.time_s), self.end]
