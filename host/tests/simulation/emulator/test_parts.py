"""The models of the converters reject a driver that ignores their datasheets."""

import pytest

from sharerig.simulation.emulator.repl import execute

pytestmark = pytest.mark.emulator

ADS131M04 = """
from machine import Pin, SoftSPI
from time import sleep_us
select, reset, ready = Pin(17, Pin.OUT, value=1), Pin(21, Pin.OUT, value=1), Pin(20, Pin.IN)

def frame(*words, polarity=0, hz=2_000_000, length=6):
    spi = SoftSPI(hz, polarity=polarity, phase=1, sck=Pin(18), mosi=Pin(19), miso=Pin(16))
    data = bytearray(b"".join((w << 8).to_bytes(3, "big") for w in (words + (0,) * 6)[:length]))
    select(0)
    spi.write_readinto(data, data)
    select(1)
    return data[0] << 8 | data[1]

def register(address):
    frame(0xA000 | address << 7)
    return frame()

def pulse(time_us):
    reset(0)
    sleep_us(time_us)
    reset(1)
    sleep_us(20)
"""

HX711 = """
from machine import Pin, SoftSPI
from time import sleep_us
from hx711 import Hx711
clock, data = Pin(26, Pin.OUT, value=0), Pin(27, Pin.IN)
driver = Hx711(SoftSPI(500_000, sck=Pin(0), mosi=clock, miso=data), data)
"""


def test_ads131m04(prompt):
    with prompt("ads131m04") as pico:

        def value(source):
            *statements, expression = source.split("; ")
            return int(execute(pico, "\n".join([*statements, f"print({expression})"])))

        execute(pico, ADS131M04)
        assert value("frame()") == 0xFF24
        assert value("register(0)") >> 8 == 0x24
        # The slowest rate, so that two frames fit between conversions.
        assert value("frame(0x6180, 0x0F1E); frame()") == 0x4180
        assert value("frame(0x0011, length=1); register(3)") == 0x0F1E
        assert value("pulse(20); frame()") & 0x4000
        assert value("register(3)") == 0x0F1E

        unread = "sleep_us(20_000); frame(); frame(); "
        after_ready = "while ready(): pass; "
        assert value(f"{unread}sleep_us(1); {after_ready}frame(); frame()") & 15 == 0
        assert value(f"{unread}{after_ready}sleep_us(4300); frame(); frame()") & 15 == 15

        assert value("pulse(400); register(3)") == 0x0F0E
        assert value("frame(0x6180, 0x0F16); frame(0x0011); frame()") == 0xFF24
        assert pico.inspect().complaints == []
        assert value("frame(0x6180, 0x0F16, hz=20_000); register(3)") == 0x0F0E
        assert pico.inspect().complaints == ["ADS131M04: a frame took more than 4 ms"]
        value("frame(polarity=1)")
        assert "SCLK was high" in pico.inspect().complaints[1]


def test_hx711(prompt):
    with prompt("hx711") as pico:

        def convert(counts):
            pico.run(0, signals={"position": 0, "volts": [], "hx711_counts": counts})

        execute(pico, HX711)
        convert(-5000)
        assert execute(pico, "print(driver.read(), driver.read())") == f"{2**24 - 5000} -1\n"
        # Two more pulses select a gain of 64.
        execute(pico, "for level in 1, 0, 1, 0: clock(level)")
        convert(5000)
        assert execute(pico, "print(driver.read())") == "2500\n"
        assert pico.inspect().complaints == []

        convert(5000)
        execute(pico, "clock(1); sleep_us(70); clock(0)")
        assert execute(pico, "print(driver.read())") == "-1\n"
        assert "more than 60 µs" in pico.inspect().complaints[0]
