"""Reads a recording's head, and its messages in blocks large enough for numpy."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, BinaryIO

from mcap.records import Attachment, Channel, Message, Metadata

from sharerig.errors import InputError
from sharerig.recording import container, layout
from sharerig.recording.info import RunInfo, from_attachments

# About 75 s of the stream at 1 kHz. Memory follows this, not the recording's length.
_BLOCK_BYTES = 4 << 20


@dataclass(frozen=True)
class Head:
    versions: dict[str, str]
    info: RunInfo
    topics: dict[int, str]
    end: int  # where the messages begin


@dataclass
class Block:
    """The messages in the bytes from `start` to `end`, and the stretches of them that are bad.

    A block lies in one part of the recording. A start remark is the first message of its block.
    """

    start: int
    end: int
    frames: list[bytes] = field(default_factory=list)
    truth: list[bytes] = field(default_factory=list)
    remarks: list[dict[str, Any]] = field(default_factory=list)
    unreadable: list[tuple[int, int]] = field(default_factory=list)


def open_file(path: Path) -> BinaryIO:
    if not path.is_file():
        problem = "this is not a file" if path.exists() else "there is no such file"
        raise InputError(f"{path}: {problem}. Name a recording that `sharerig run` wrote")
    try:
        return path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def read_head(path: Path, file: BinaryIO) -> Head:
    """Everything before the first frame. Without all of it, the frames have no meaning."""
    start, size = file.read(len(container.MAGIC)), container.size_of(file)
    if not start:
        raise InputError(f"{path}: the file is empty. The run ended before it could be recorded")
    if not container.MAGIC.startswith(start):
        raise InputError(f"{path}: this is not a recording. Name an .mcap file of `sharerig run`")
    versions: dict[str, str] = {}
    attachments: dict[str, bytes] = {}
    topics: dict[int, str] = {}
    for piece in container.pieces(file, len(start), size):
        if piece.records is None:
            break
        for record in piece.records:
            if isinstance(record, Metadata) and record.name == layout.METADATA:
                versions = record.metadata
                _check_format(path, versions)
            elif isinstance(record, Attachment):
                attachments[record.name] = record.data
            elif isinstance(record, Channel):
                topics[record.id] = record.topic
        if any(isinstance(record, Message) for record in piece.records):
            if not versions:
                raise _foreign(path)
            try:
                datetime.fromisoformat(versions["started"])
                return Head(versions, from_attachments(attachments), topics, piece.start)
            except (KeyError, ValueError, TypeError):
                break
    else:
        if container.has_end(file) and not versions:
            raise _foreign(path)
    raise InputError(
        f"{path}: the file is truncated or damaged in its head, which describes the run, so "
        "nothing in it can be read. Copy it again from where it was recorded"
    )


def read_blocks(file: BinaryIO, head: Head, start: int, stop: int) -> Iterator[Block]:
    block, held_bytes = Block(start, start), 0
    for piece in container.pieces(file, start, stop):
        messages = [record for record in piece.records or () if isinstance(record, Message)]
        if block.end > block.start and messages and _is_start(head, messages[0]):
            yield block
            block, held_bytes = Block(piece.start, piece.start), 0
        block.end = piece.end
        if piece.records is None:
            block.unreadable.append((piece.start, piece.end))
        for record in messages:
            topic = head.topics.get(record.channel_id)
            held_bytes += len(record.data)
            if topic == layout.FRAMES_TOPIC:
                block.frames.append(record.data)
            elif topic == layout.TRUTH_TOPIC:
                block.truth.append(record.data)
            elif topic == layout.HOST_TOPIC:
                block.remarks += read_remark(record.data)
        if held_bytes >= _BLOCK_BYTES:
            yield block
            block, held_bytes = Block(piece.end, piece.end), 0
    if block.end > block.start:
        yield block


def _is_start(head: Head, message: Message) -> bool:
    from_host = head.topics.get(message.channel_id) == layout.HOST_TOPIC
    return from_host and any(remark["kind"] == "start" for remark in read_remark(message.data))


def read_remark(data: bytes) -> list[dict[str, Any]]:
    """Nothing if it is damaged: the last one after a full disk is under no checksum."""
    try:
        remark = json.loads(data)
        return [{key: remark[key] for key in ("time_s", "step", "kind", "name", "message")}]
    except (ValueError, KeyError, TypeError):
        return []


def _check_format(path: Path, versions: dict[str, str]) -> None:
    found = versions.get("format", "")
    if found.isdecimal() and int(found) > layout.FORMAT:
        raise InputError(
            f"{path}: Sharerig {versions.get('sharerig')} wrote this in format {found}, and this "
            f"one reads up to format {layout.FORMAT}. Upgrade Sharerig"
        )


def _foreign(path: Path) -> InputError:
    return InputError(
        f"{path}: this is an MCAP file, but not a recording of Sharerig's. "
        "Name one that `sharerig run` wrote"
    )
