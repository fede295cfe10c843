"""Runs on the twin, with the rig, the plant or the firmware changed."""

import tomllib
from contextlib import suppress
from importlib.resources import files

import pytest

from sharerig import Plan, Rig, RigError, RigFile, open_recording
from sharerig.simulation.bench import Bench
from sharerig.simulation.twin import TwinChip

REFERENCE = tomllib.loads((files("sharerig") / "examples/reference-rig.toml").read_text("utf-8"))


def merged(base, changes):
    """None takes a key out."""
    result = dict(base)
    for key, value in changes.items():
        result[key] = merged(base.get(key, {}), value) if isinstance(value, dict) else value
    return {key: value for key, value in result.items() if value is not None}


@pytest.fixture(scope="session")
def run(tmp_path_factory):
    """`steps` are (seconds, m/s) and perhaps more keys. `prepare` gets the Rig before the run."""

    def run(steps, rig=None, firmware=None, prepare=None, **plan):
        rig = RigFile.model_validate(merged(REFERENCE, rig or {}))
        tables = [{"seconds": s, "speed_m_s": v} | dict(*more) for s, v, *more in steps]
        plan = Plan.model_validate({"step": tables, **plan})
        path = tmp_path_factory.mktemp("run") / "run.mcap"
        target = Bench(rig, TwinChip(rig, firmware)) if firmware else "twin"
        with Rig(rig, target) as live:
            if prepare:
                prepare(live)
            live.record(path, plan)
            with suppress(RigError):
                live.start(plan)
                while live.status.armed:
                    live.wait(0.1)
            # The run-down is the same every time, and slow to simulate.
            live.stop_recording()
        return open_recording(path)

    return run


@pytest.fixture(scope="session")
def reference(run):
    """Out of the soil, into it, onto a stone, and up to where the landing hides the release."""
    return run([(3, 1.5, {"in_soil": False}), (2, 1.5), (2, 1.5, {"inject": "stone"}), (3.5, 1.9)])
