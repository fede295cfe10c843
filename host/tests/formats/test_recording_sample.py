"""Format 1 must open for good: 1.6 s of the twin at 500 Hz, up to an emergency stop."""

from pathlib import Path

import numpy as np
import pytest

from sharerig import open_recording
from sharerig.recording import TABLES
from sharerig.verify import verify_recording

SAMPLE = Path(__file__).with_name("recording-1.mcap")


def test_format_1_opens_and_verifies():
    recording = open_recording(SAMPLE)
    assert (recording.versions["format"], recording.outcome) == ("1", "fault")
    assert (recording.info.rig.name, recording.info.rate_hz) == ("Format sample", 500)
    assert recording.info.plan.step[1].inject == "estop"
    assert [recording.row_count(table) for table in TABLES] == [805, 6, 9, 808, 161, 20, 16]
    assert (recording.events[4].message, recording.events[6].name) == ("=A1 Kühl", "estop")
    assert recording.read("regimes")["frequency_hz"] == pytest.approx(8.0001, abs=1e-4)

    samples, truth = recording.read("samples"), recording.read("truth")
    true_deg = np.interp(samples["time_s"], truth["time_s"], truth["crank_angle_deg"])
    assert np.abs((samples["crank_angle_deg"] - true_deg + 180) % 360 - 180).max() < 0.1

    verdict = verify_recording(recording)
    assert (verdict.turns, verdict.failed) == (6, ["faults", "complete"])


def test_parts_lie_end_to_end_without_a_gap():
    """Twice 0.2 s of a twin that stands, each from a new one."""
    recording = open_recording(SAMPLE.with_name("recording-1-parts.mcap"))
    assert (recording.outcome, recording.gaps, recording.lost_frames) == ("completed", [], 0)
    assert [event.kind for event in recording.events] == ["note", "end", "start", "note", "end"]
    notes_s = [event.time_s for event in recording.events if event.kind == "note"]
    assert notes_s == pytest.approx([0.2, 1.2], abs=0.02)
    for table in ("samples", "truth"):
        rows = recording.read(table)
        assert rows["time_s"][rows["after_gap"]] == pytest.approx([1], abs=0.02)
