"""Walks through the records of an MCAP file that may be cut or damaged.

The index is not used: a killed host writes none. The library's readers stop at the first bad byte,
so the walk is made here, and goes on at the next chunk whose checksum is right.
"""

import os
import struct
import zlib
from collections.abc import Iterator
from io import BytesIO
from typing import BinaryIO, NamedTuple

from mcap.data_stream import ReadDataStream
from mcap.opcode import Opcode
from mcap.records import Attachment, Channel, Chunk, McapRecord, Message, Metadata
from mcap.stream_reader import breakup_chunk
from mcap.writer import MCAP0_MAGIC

MAGIC = MCAP0_MAGIC

_PREFIX = struct.Struct("<BQ")
_MAX_RECORD_BYTES = 64 << 20
# Each chunk names its compression, this far from its start.
_CHUNK_MARK = b"\x04\x00\x00\x00zstd"
_CHUNK_MARK_AT = 37
_SEARCH_BYTES = 1 << 20
_SKIPPED = (Opcode.HEADER, Opcode.SCHEMA, Opcode.MESSAGE_INDEX)


class Piece(NamedTuple):
    """The bytes from `start` to `end`. `records` is None if they cannot be read."""

    start: int
    end: int
    records: list[McapRecord] | None


def pieces(file: BinaryIO, start: int, stop: int) -> Iterator[Piece]:
    """The data section from `start`, which is a record's, up to `stop`."""
    at = start
    while at < stop:
        file.seek(at)
        prefix = file.read(_PREFIX.size)
        opcode, length = _PREFIX.unpack(prefix) if len(prefix) == _PREFIX.size else (0, 0)
        if opcode == Opcode.DATA_END and length == 4:
            return
        end = at + _PREFIX.size + length
        fits = end <= stop and length <= _MAX_RECORD_BYTES
        records = _parse(opcode, file.read(length)) if fits else None
        if records is None:
            end = _next_chunk(file, at + 1, stop)
        yield Piece(at, end, records)
        at = end


def size_of(file: BinaryIO) -> int:
    return file.seek(0, os.SEEK_END)


def has_end(file: BinaryIO) -> bool:
    file.seek(max(size_of(file) - len(MAGIC), len(MAGIC)))
    return file.read() == MAGIC


def _parse(opcode: int, body: bytes) -> list[McapRecord] | None:
    stream = ReadDataStream(BytesIO(body))
    record: McapRecord
    try:
        if opcode == Opcode.CHUNK:
            chunk = Chunk.read(stream)
            if chunk.uncompressed_size > _MAX_RECORD_BYTES or stream.count != len(body):
                return None
            return breakup_chunk(chunk, validate_crc=True)
        if opcode == Opcode.ATTACHMENT:
            if int.from_bytes(body[-4:], "little") not in (0, zlib.crc32(body[:-4])):
                return None
            record = Attachment.read(stream)
        elif opcode == Opcode.METADATA:
            record = Metadata.read(stream)
        elif opcode == Opcode.CHANNEL:
            record = Channel.read(stream)
        elif opcode == Opcode.MESSAGE:
            record = Message.read(stream, len(body))
        elif opcode == Opcode.MESSAGE_INDEX:
            # It has no checksum, but it gives its length twice.
            return [] if int.from_bytes(body[2:6], "little") + 6 == len(body) else None
        else:
            return [] if opcode in _SKIPPED else None
    except Exception:
        # The library, struct, and each decompressor have their own errors for bad bytes.
        return None
    return [record]


def _next_chunk(file: BinaryIO, start: int, stop: int) -> int:
    for at in range(start + _CHUNK_MARK_AT, stop, _SEARCH_BYTES):
        file.seek(at)
        found = file.read(_SEARCH_BYTES + len(_CHUNK_MARK)).find(_CHUNK_MARK)
        if found >= 0:
            return min(at + found - _CHUNK_MARK_AT, stop)
    return stop
