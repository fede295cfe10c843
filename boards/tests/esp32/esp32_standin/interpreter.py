"""MicroPython's own modules: time, gc, files, the console and the code emitters."""

import io
from types import SimpleNamespace

from esp32_standin.soc import Misuse

_TICKS = 1 << 30


def time_module(soc):
    cost_us = soc.timing.call_us

    def ticks_us():
        soc.spend(cost_us)
        return soc.ticks_us() % _TICKS

    def ticks_diff(new, old):
        soc.now_us += cost_us
        return (new - old + _TICKS // 2) % _TICKS - _TICKS // 2

    def ticks_add(ticks, change):
        soc.now_us += cost_us
        return (ticks + change) % _TICKS

    return SimpleNamespace(
        ticks_us=ticks_us,
        ticks_ms=lambda: soc.ticks_us() // 1000 % _TICKS,
        ticks_diff=ticks_diff,
        ticks_add=ticks_add,
        sleep_us=soc.spend,
    )


def gc_module(soc):
    def mem_free():
        # It walks the whole allocation table. The figure means nothing here.
        soc.spend(soc.timing.collect_us / 8)
        return 0

    return SimpleNamespace(collect=lambda: soc.spend(soc.timing.collect_us), mem_free=mem_free)


class Files:
    """littlefs: opening truncates, closing commits, and a rename is one step."""

    def __init__(self, soc, contents):
        self._soc, self._contents = soc, contents

    def open(self, path, mode):
        if mode == "rb":
            if path not in self._contents:
                raise OSError(2)
            return io.BytesIO(self._contents[path])
        files = self

        class File(io.BytesIO):
            def __exit__(self, *error):
                files.commit({path: self.getvalue()})

        self.commit({path: b""})
        return File()

    def rename(self, old, new):
        self.commit({new: self._contents[old], old: None})

    def commit(self, changes):
        self._soc.spend(self._soc.timing.flash_write_us)
        if self._soc.alive:
            self._contents.update(changes)
            for path in [path for path, data in changes.items() if data is None]:
                del self._contents[path]


class Console:
    """UART0 at 115200 baud. A write waits once its FIFO of 128 bytes is full."""

    def __init__(self, soc):
        self.typed = bytearray()
        self.printed = bytearray()
        self.interrupt_char = 3
        self._soc = soc
        self._sent_us = 0.0
        stream = SimpleNamespace(buffer=self)
        version = "3.4.0; MicroPython v1.26.0 stand-in"
        self.sys = SimpleNamespace(stdin=stream, stdout=stream, version=version, modules={})
        self.select = SimpleNamespace(POLLIN=1, poll=lambda: self)

    def kbd_intr(self, char):
        self.interrupt_char = char

    def register(self, stream, events):
        pass

    def ipoll(self, timeout_ms):
        self._soc.spend(self._soc.timing.call_us)
        if self.interrupt_char in list(self.typed):
            self.typed.remove(self.interrupt_char)
            raise KeyboardInterrupt
        return [(self, 1)] if self.typed else []

    def readinto(self, buffer):
        if len(self.typed) < len(buffer):
            raise Misuse("this read would wait for ever")
        buffer[:] = self.typed[: len(buffer)]
        del self.typed[: len(buffer)]

    def write(self, data):
        byte_us = 10e6 / 115_200
        self._sent_us = max(self._sent_us, self._soc.now_us) + len(data) * byte_us
        self._soc.spend(max(self._sent_us - 128 * byte_us - self._soc.now_us, 0))
        self.printed += data


def micropython_module(soc, console, faults):
    """`faults` maps a viper function's name to "raise" or "hang"."""

    def viper(function):
        def native(*arguments):
            fault = faults.pop(function.__name__, None)
            if fault == "raise":
                raise RuntimeError("injected")
            nested, soc.native = soc.native, True
            try:
                helper = nested and function.__name__ != "tick"
                soc.spend(soc.timing.call_us if helper else soc.timing.viper_us)
                while fault == "hang" and soc.alive:
                    soc.spend(1000)
                return function(*arguments)
            finally:
                soc.native = nested

        return native

    return SimpleNamespace(
        const=lambda value: value,
        native=lambda function: function,
        viper=viper,
        kbd_intr=console.kbd_intr,
        alloc_emergency_exception_buf=lambda size: None,
    )
