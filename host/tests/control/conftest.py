from importlib.resources import files

import numpy as np
import pytest

from sharerig import RigFile, load_rig


@pytest.fixture(scope="session")
def rig_like():
    """The reference rig, with these keys of its tables changed."""
    data = load_rig(files("sharerig") / "examples/reference-rig.toml").model_dump()

    def build(**tables):
        return RigFile.model_validate(data | {key: data[key] | new for key, new in tables.items()})

    return build


@pytest.fixture
def truth_of():
    """Starts collecting a bench's truth. The result gives (angle in deg, torque, enabled)."""

    def watch(bench):
        rows = []
        bench.watch(rows.append)
        return lambda: np.array(rows)[:, 2:5].T

    return watch
