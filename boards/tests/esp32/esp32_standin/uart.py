"""`machine.UART`, and the USB adapter at its other end. There is no flow control."""

from collections import deque

from esp32_standin.soc import Misuse

_BAUD = 2_000_000
_BYTE_US = 10e6 / _BAUD
# ESP-IDF keeps a header with each write, and an item header with each of the two.
_OVERHEAD_BYTES = 32
_HOST_BUFFER_BYTES = 4096


class Adapter:
    def __init__(self):
        self.reading = True
        self.blocked_us = 0.0  # for how long writes have held the chip up
        self.to_host = deque()  # (when sent in full, bytes)
        self.to_chip = deque()  # (when it arrives, byte)
        self._held = b""

    def send(self, data, now_us):
        start_us = max(now_us, self.to_chip[-1][0]) if self.to_chip else now_us
        self.to_chip.extend((start_us + _BYTE_US * (n + 1), byte) for n, byte in enumerate(data))

    def receive(self, now_us):
        while self.to_host and self.to_host[0][0] <= now_us:
            self._held += self.to_host.popleft()[1]
        if not self.reading:
            self._held = self._held[:_HOST_BUFFER_BYTES]
            return b""
        data, self._held = self._held, b""
        return data


class UART:
    def __init__(self, id, baudrate, *, tx, rx, txbuf=256, rxbuf=256, timeout=0):
        if id == 0:
            raise ValueError("UART buffer size is fixed")
        pins = self.wiring.pins
        if (baudrate, tx, rx, timeout) != (_BAUD, pins["link_tx"], pins["link_rx"], 0):
            raise Misuse("the link has the wrong rate or pins, or reads would wait")
        self._txbuf, self._rxbuf = txbuf, rxbuf
        self._received = bytearray()
        self.adapter.to_chip.clear()

    def any(self):
        self.soc.spend(self.soc.timing.call_us)
        coming = self.adapter.to_chip
        while coming and coming[0][0] <= self.soc.now_us:
            self._received.append(coming.popleft()[1])
        del self._received[self._rxbuf :]
        return len(self._received)

    def readinto(self, buffer):
        self.soc.spend(self.soc.timing.driver_us)
        count = min(self.any(), len(buffer))
        buffer[:count] = self._received[:count]
        del self._received[:count]
        return count or None

    def write(self, buffer, offset, length):
        """Takes it all, however long that means waiting."""
        soc, queue = self.soc, self.adapter.to_host
        data = bytes(memoryview(buffer).cast("B")[offset : offset + length])
        soc.spend(soc.timing.driver_us)
        while (used := self._used()) and used + len(data) + _OVERHEAD_BYTES > self._txbuf:
            self.adapter.blocked_us += 100
            soc.spend(100)
        start_us = max(soc.now_us, queue[-1][0]) if queue else soc.now_us
        queue.append((start_us + len(data) * _BYTE_US, data))
        return len(data)

    def _used(self):
        waiting = (data for sent_us, data in self.adapter.to_host if sent_us > self.soc.now_us)
        return sum(len(data) + _OVERHEAD_BYTES for data in waiting)
