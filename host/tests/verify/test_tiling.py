"""The benchmark's long recording is as sound as the run that it repeats."""

import numpy as np

from sharerig import open_recording
from sharerig.bench.host import time_command
from sharerig.bench.host_tiling import tile
from sharerig.verify import verify_recording


def test_a_tiled_run_has_one_clock_and_verifies(reference, tmp_path):
    tile(reference, tmp_path / "long.mcap", 2.5 * reference.duration_s)
    long = open_recording(tmp_path / "long.mcap")
    assert np.array_equal(long.read()["tick"], np.arange(3 * reference.row_count()))
    verdict = verify_recording(long)
    assert (verdict.passed, verdict.turns) == (True, 3 * verify_recording(reference).turns)
    assert 10 < time_command("verify", "verify", long.path).peak_mb < 2000
