"""The processor: its results, its cycles and its flash cache."""

import json
import subprocess
from importlib.resources import files
from pathlib import Path

import pytest

from sharerig import Rig
from sharerig.simulation.emulator.node import installed_scripts
from sharerig.simulation.emulator.repl import execute

pytestmark = pytest.mark.emulator

LOOPS = """
@micropython.asm_thumb
def count_down(r0):
    label(again)
    sub(r0, 1)
    bne(again)

@micropython.viper
def read_flash(lines: int):
    words = ptr32(0x10080000)
    for line in range(lines):
        word = words[2 * line]
"""


def test_the_fast_interpreter_agrees_with_rp2040js():
    script = Path(__file__).with_name("compare_cores.mjs")
    result = json.loads(subprocess.check_output(["node", script, installed_scripts()]))
    assert result["differing"] == []
    assert result["ran"] > 280_000


def test_cycles_and_cache_misses_are_counted(prompt):
    with prompt(miss_cycles=60) as pico:
        execute(pico, LOOPS + "\ndef spin(n):\n    count_down(n)")
        pico.start_meter(functions=True)

        def last_call(function, argument):
            execute(pico, f"{function}({argument})")
            pico.read_meter()
            execute(pico, f"{function}({argument})")
            return pico.read_meter().tallies[f"__main__.{function}"]

        def work(tally):
            return tally.cycles - 60 * tally.misses

        # A subtraction and a taken branch.
        assert work(last_call("spin", 11_000)) - work(last_call("spin", 1000)) == 3 * 10_000
        # Three times the cache's 16 KiB never hits.
        wide = last_call("read_flash", 6144)
        assert 6144 <= wide.misses < 6144 + 100
        execute(pico, "for _ in range(10): read_flash(512)")
        assert 512 / 2 < pico.read_meter().tallies["__main__.read_flash"].misses < 2 * 512


def test_a_run_repeats_exactly():
    def run():
        with Rig(str(files("sharerig") / "examples/reference-rig.toml"), "emulator") as rig:
            frames = []
            rig.subscribe(frames.extend)
            rig.set(1.5)
            rig.arm()
            rig.wait(0.3)
            rig.disarm()
            return [frame.raw for frame in frames]

    first = run()
    assert len(first) > 60
    assert run() == first
