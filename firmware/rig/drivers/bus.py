"""What the drivers ask of `machine.SPI` and `machine.Pin`."""

from typing import Protocol


class Spi(Protocol):
    def write_readinto(self, sent: bytearray, received: bytearray, /) -> object: ...


class OutputPin(Protocol):
    def __call__(self, level: int, /) -> object: ...


class InputPin(Protocol):
    def __call__(self) -> int: ...


class Sleep(Protocol):
    def __call__(self, time_us: int, /) -> object: ...
