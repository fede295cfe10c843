"""The reference rig with changes, on the twin or behind a wire that passes for a real one."""

import json
from importlib.resources import files

import pytest
import tomli_w

from sharerig.control.targets import open_target
from sharerig.files.document import read_toml
from sharerig.files.rig import RigFile

REFERENCE = read_toml(files("sharerig") / "examples" / "reference-rig.toml")


def merged(base, changes):
    """None takes a key out."""
    result = dict(base)
    for key, value in changes.items():
        both = isinstance(value, dict) and isinstance(base.get(key), dict)
        result[key] = merged(base[key], value) if both else value
    return {key: value for key, value in result.items() if value is not None}


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def make_rig():
    return lambda **changes: RigFile.model_validate(merged(REFERENCE, changes))


@pytest.fixture
def write_rig(tmp_path):
    def write(**changes):
        (tmp_path / "rig.toml").write_text(tomli_w.dumps(merged(REFERENCE, changes)))
        return "rig.toml"

    return write


@pytest.fixture
def make_bench(make_rig):
    """Its board keeps its store from one connection to the next."""
    return lambda **changes: open_target(make_rig(**changes), "twin", 0, None, False)


class Port:
    """Hides the bench, so that the host takes it for a real rig.

    The board calls itself a Pico, ticks at the rate that it is set to, and reports `health`.
    """

    real_time = stalled = False

    def __init__(self, bench, load=0.2, max_rate_hz=4000, **health):
        self.bench, self.chip = bench, bench.chip
        self.health = {
            "adc_id": 0x24,
            "tick_max_us": 100,
            "jitter_max_us": 5,
            "solver_max_us": 70,
            "heap_free_bytes": 100_000,
        } | health
        self._load, self._max_rate_hz = load, max_rate_hz
        identity = json.loads(self.chip.board.identity) | {"board": "pico"}
        self.chip.board.identity = json.dumps(identity).encode()
        bench.watch(self._report)

    def _report(self, _):
        state = self.chip.state
        rate_hz = state.settings.rate_hz or 1000
        self.chip._period_us = 1_000_000 // rate_hz
        if rate_hz > self._max_rate_hz:
            state.clock.late_ticks += 1
        state.health.idle_us += round((1 - self._load) * self.chip._period_us)
        for name, value in self.health.items():
            setattr(state.health, name, value)

    def time_s(self):
        return self.chip.board.now_us / 1e6

    def read(self, seconds):
        return self.bench.read(seconds)

    def write(self, data):
        self.bench.write(data)

    def close(self):
        pass


@pytest.fixture
def make_port(make_bench, monkeypatch):
    """Commands reach it as `--target port`."""
    monkeypatch.setattr("sharerig.commission.link_checks._TRIAL_S", 0.35)

    def make(bench=None, **options):
        port = Port(bench or make_bench(), **options)
        monkeypatch.setattr("sharerig.control.targets.SerialWire", lambda url: port)
        return port

    return make
