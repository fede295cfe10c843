"""Runs on MicroPython: the ESP32 port, as built, on peripherals that allocate nothing themselves.

It takes every path of an armed rig, across the clock's wrap, and prints what the heap grew by.
"""

import gc
import sys
import time

from recorded import ADC_FRAME, COMMANDS, ENABLE, SYNC_DELAY, TORQUE


class Clock:
    now_us = (1 << 30) - 400_000
    elapsed_us = 0
    ticks_diff, ticks_add, ticks_ms = time.ticks_diff, time.ticks_add, time.ticks_ms

    def sleep_us(time_us):
        Clock.now_us = time.ticks_add(Clock.now_us, time_us)
        Clock.elapsed_us += time_us

    def ticks_us():
        Clock.sleep_us(20)
        return Clock.now_us


class Part:
    IN = OUT = PULL_UP = PULL_DOWN = INCREMENT = DECREMENT = REVERSE = 1

    def __init__(self, number=0, *arguments, **options):
        self.number = number

    def init(self, **options):
        pass

    def start(self):
        pass

    def duty_u16(self, duty):
        pass

    def __setitem__(self, address, value):
        pass

    def __call__(self, level=None):
        return int(Clock.elapsed_us % 1000 > 600)

    def value(self):
        return Clock.elapsed_us // (3 if self.number == 0 else 7000) % 32_000

    def write_readinto(self, sent, received):
        for at in range(18):
            received[at] = ADC_FRAME[at]


class Uart(Part):
    taken = 0
    written = 0

    def any(self):
        return len(COMMANDS) - Uart.taken

    def readinto(self, buffer):
        count = min(self.any(), len(buffer))
        for at in range(count):
            buffer[at] = COMMANDS[Uart.taken + at]
        Uart.taken += count
        return count

    def write(self, words, offset, count):
        Uart.written += count
        return count


class Machine:
    Pin = PWM = SPI = PCNT = Part
    UART = Uart
    mem32 = Part()
    WDT_RESET, PWRON_RESET = 3, 1
    freq = abs
    reset_cause = int
    unique_id = bytes


def main():
    sys.modules.update(machine=Machine, esp32=Machine, time=Clock)
    import ticker
    from board import Board

    from rig.runtime import Runtime
    from rig.startup import new_state

    state = new_state()
    board = Board(state)
    runtime = Runtime(state, board)
    real_tick = ticker.tick

    def tick(state):
        real_tick(state)
        state[ENABLE] = Clock.elapsed_us >> 15 & 1
        state[TORQUE] = Clock.elapsed_us % 65_537 - 32_768
        state[SYNC_DELAY] = 900 if Clock.elapsed_us % 9000 < 1000 else 0

    ticker.tick = tick
    while Uart.taken < len(COMMANDS):
        runtime.service()
    gc.collect()
    gc.disable()
    used_bytes, before_wrap = gc.mem_alloc(), Clock.now_us > 1 << 29
    Clock.sleep_us(0x3FFFFFFF - Clock.now_us - 60_000)
    for turn in range(30):
        Clock.sleep_us(turn % 5 * 900)
        runtime.service()
        board.wait()
    grown_bytes = gc.mem_alloc() - used_bytes
    wrapped = before_wrap and Clock.now_us < 1 << 29
    print("RESULT", (grown_bytes, used_bytes, wrapped, Uart.written, repr(board.error)), "END")


main()
