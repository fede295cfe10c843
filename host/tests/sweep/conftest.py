from importlib.resources import files

import pytest

from sharerig import Plan, RigFile, load_rig


@pytest.fixture(scope="session")
def slow_rig():
    """The reference rig at 500 Hz, which halves the time that a simulation takes."""
    data = load_rig(files("sharerig") / "examples/reference-rig.toml").model_dump()
    return RigFile.model_validate(data | {"control": {"rate_hz": 500}})


@pytest.fixture(scope="session")
def sweep_of():
    def build(parameter="frequency_hz", values=(7.0, 8.0, 9.0), top=None, **keys):
        speed = {} if parameter == "speed_m_s" else {"speed_m_s": 1.5}
        sweep = {"parameter": parameter, "values": values, "settle_s": 1, "measure_s": 1}
        return Plan.model_validate({"sweep": sweep | speed | keys, **(top or {})})

    return build
