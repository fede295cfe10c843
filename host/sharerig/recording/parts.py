"""Reads a recording's messages as they are stored, to make them part of another."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from mcap.records import Message

from sharerig.recording import container, layout
from sharerig.recording.blocks import open_file, read_head, read_remark


class Stored(NamedTuple):
    topic: str
    time_ns: int
    data: bytes

    @property
    def remark_kind(self) -> str | None:
        remarks = read_remark(self.data) if self.topic == layout.HOST_TOPIC else []
        return remarks[0]["kind"] if remarks else None


def stored_chunks(path: Path) -> Iterator[list[Stored]]:
    """Those that can be read. None is empty."""
    with open_file(path) as file:
        head = read_head(path, file)
        for piece in container.pieces(file, head.end, container.size_of(file)):
            messages = [
                Stored(head.topics[record.channel_id], record.log_time, record.data)
                for record in piece.records or ()
                if isinstance(record, Message) and record.channel_id in head.topics
            ]
            if messages:
                yield messages
