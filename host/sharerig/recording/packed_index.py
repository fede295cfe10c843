"""Keeps the MCAP writer's index small: as objects it would grow by 4 MB in each hour of a run."""

from collections.abc import Iterator
from typing import Any, Self

from mcap.data_stream import RecordBuilder
from mcap.records import ChunkIndex
from mcap.writer import Writer


class _PackedIndex:
    """Stands in for the list of ChunkIndex, and holds each as the bytes that end the file."""

    def __init__(self) -> None:
        self._packed = bytearray()

    def append(self, index: ChunkIndex) -> None:
        builder: Any = RecordBuilder()
        index.write(builder)
        self._packed += builder.end()

    def __iter__(self) -> Iterator[Self]:
        yield self

    def write(self, builder: RecordBuilder) -> None:
        builder.write(self._packed)


def pack_index(writer: Writer) -> None:
    """The list is private. Should the library rename it, this does nothing, and no harm."""
    vars(writer)["_Writer__chunk_indices"] = _PackedIndex()
