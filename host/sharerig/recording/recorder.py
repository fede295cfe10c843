"""Writes a run to an MCAP file as it happens."""

import contextlib
import json
import threading
import time
from array import array
from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import chain
from os import PathLike
from typing import IO, Any, cast

from mcap.data_stream import RecordBuilder
from mcap.records import DataEnd, Footer, Message
from mcap.writer import MCAP0_MAGIC, Writer

from sharerig.link.framing import Frame
from sharerig.recording import layout
from sharerig.recording.info import RunInfo, to_attachments
from sharerig.recording.sample_clock import SampleClock
from sharerig.recording.sink import Sink, uninterrupted
from sharerig.version import __version__

# Of the rig's time and of wall time. A killed host loses at most this, and what was on the wire.
_FLUSH_S = 0.5
_HOST_SCHEMA = {
    "type": "object",
    "properties": {
        "kind": {"enum": ["start", "note", "end"]},
        "time_s": {"type": "number"},
        "step": {"type": "integer"},
        "name": {"type": "string"},
        "message": {"type": "string"},
    },
}


class Recorder:
    """Raises InputError if the file exists or cannot be made.

    When the disk is full, the next call that adds something raises OSError. Later ones do nothing,
    so that the caller can bring the rig to a stop. `failure` keeps the error.
    """

    def __init__(self, path: str | PathLike[str], info: RunInfo, overwrite: bool = False) -> None:
        self.failure: OSError | None = None
        self._failure_told = False
        self._info = info
        self._clock = SampleClock(info)
        self._started_ns = time.time_ns()
        self._frames: list[Frame] = []
        self._truth: list[tuple[float, ...]] = []
        self._truth_rows = 0
        self._flushed_s = 0.0
        self._lock = threading.Lock()
        self._closed = threading.Event()

        attachments = to_attachments(info)
        self._sink = Sink(path, overwrite)
        self._writer: Any = Writer(cast(IO[bytes], self._sink))
        try:
            self._begin(attachments)
        except OSError:
            self._sink.close()
            raise
        # The caller's loop sends the heartbeats, so it must never wait for the disk.
        self._thread = threading.Thread(target=self._keep_flushing, name="recorder", daemon=True)
        self._thread.start()

    def add_frames(self, frames: Sequence[Frame]) -> None:
        """Every frame that the device sent, in order: a missing one counts as lost."""
        with self._lock:
            self._frames += frames
            self._clock.follow(frames)
            if self._clock.time_s - self._flushed_s >= _FLUSH_S:
                self._flush()
            self._tell_failure()

    def add_truth(self, rows: Sequence[tuple[float, ...]]) -> None:
        """One row of TRUTH_COLUMNS for each tick of a simulated plant."""
        with self._lock:
            self._truth += rows
            if len(self._truth) >= _FLUSH_S * self._info.rate_hz:
                self._flush()
            self._tell_failure()

    def add_note(self, text: str) -> None:
        """An operator's note, at the time of the newest sample."""
        with self._lock:
            self._flush(self._remark("note", "", text))
            self._tell_failure()

    @uninterrupted()
    def close(self, outcome: str, message: str = "") -> None:
        """`outcome` is completed, fault, link_lost, interrupted or disk_full. Never raises."""
        if self._closed.is_set():
            return
        with self._lock:
            self._flush(self._remark("end", outcome, message))
            self._closed.set()
            if self.failure is None:
                try:
                    self._writer.finish()
                    self._sink.flush()
                except OSError:
                    # All the data are in. Only the index did not fit.
                    self._end_briefly(None)
            else:
                self._end_briefly(self._remark("end", "disk_full", self.failure.strerror or ""))
        self._thread.join()
        self._sink.sync()
        self._sink.close()

    def _begin(self, attachments: dict[str, bytes]) -> None:
        writer, info = self._writer, self._info
        writer.start(library=f"sharerig {__version__}")
        started = datetime.fromtimestamp(self._started_ns / 1e9, UTC)
        versions = {
            "format": str(layout.FORMAT),
            "sharerig": __version__,
            "firmware": info.table.firmware,
            "protocol": str(info.table.protocol),
            "started": started.isoformat(timespec="seconds"),
        }
        writer.add_metadata(layout.METADATA, versions)
        for name, data in attachments.items():
            writer.add_attachment(
                self._started_ns, self._started_ns, name, "application/json", data
            )
        schema = writer.register_schema("remark", "jsonschema", json.dumps(_HOST_SCHEMA).encode())
        self._host_channel = writer.register_channel(layout.HOST_TOPIC, "json", schema)
        self._frames_channel = writer.register_channel(layout.FRAMES_TOPIC, "sharerig.frames", 0)
        self._truth_channel = writer.register_channel(
            layout.TRUTH_TOPIC, "float64le", 0, {"columns": ",".join(layout.STORED_TRUTH_COLUMNS)}
        )
        self._add(self._host_channel, self._remark("start", "", ""))
        writer.flush()

    def _remark(self, kind: str, name: str, message: str) -> bytes:
        place = {"time_s": self._clock.time_s, "step": self._clock.step}
        return json.dumps({"kind": kind, **place, "name": name, "message": message}).encode()

    def _log_time_ns(self) -> int:
        return self._started_ns + round(self._clock.time_s * 1e9)

    def _add(self, channel: int, data: bytes) -> None:
        time_ns = self._log_time_ns()
        self._writer.add_message(channel, time_ns, data, time_ns)

    @uninterrupted()
    def _flush(self, remark: bytes | None = None) -> None:
        frames, self._frames = self._frames, []
        truth, self._truth = self._truth, []
        self._flushed_s = self._clock.time_s
        if self.failure or self._closed.is_set():
            return
        if frames:
            self._add(self._frames_channel, b"".join([frame.raw for frame in frames]))
        if truth:
            numbered = [(number, *row) for number, row in enumerate(truth, self._truth_rows)]
            self._truth_rows += len(truth)
            self._add(self._truth_channel, array("d", chain.from_iterable(numbered)).tobytes())
        if remark:
            self._add(self._host_channel, remark)
        try:
            self._writer.flush()
        except OSError as error:
            self.failure = error

    def _tell_failure(self) -> None:
        if self.failure and not self._failure_told:
            self._failure_told = True
            raise self.failure

    def _keep_flushing(self) -> None:
        due_s = time.monotonic() + _FLUSH_S
        while not self._closed.wait(max(due_s - time.monotonic(), 0.0)):
            due_s = time.monotonic() + _FLUSH_S
            with self._lock:
                self._flush()
            self._sink.sync()

    def _end_briefly(self, remark: bytes | None) -> None:
        """End the file without an index, if what is left of the disk takes that much."""
        records: Any = RecordBuilder()
        if remark:
            time_ns = self._log_time_ns()
            Message(self._host_channel, time_ns, remark, time_ns, 0).write(records)
        DataEnd(0).write(records)
        Footer(0, 0, 0).write(records)
        self._sink.write(records.end() + MCAP0_MAGIC)
        with contextlib.suppress(OSError):
            self._sink.flush()
