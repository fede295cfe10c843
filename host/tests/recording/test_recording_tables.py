"""What was sent is what is read: across wraps, gaps, restarts and any split into batches."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mcap.reader import make_reader

from sharerig.errors import InputError
from sharerig.files.plan import Plan
from sharerig.recording import TABLES, Gap, Recorder, Unpacker, blocks, open_recording

WRAP = 2**30
DEG_PER_TICK = 360 / 128


def test_the_file_is_plain_mcap_with_the_frames_as_they_came(record, device, info):
    frames = device.samples(2000) + device.message("ack") + device.message("status")
    path = record(frames)
    with path.open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        stored = b"".join(message.data for _, _, message in reader.iter_messages(["frames"]))
        attachments = {attachment.name: attachment.data for attachment in reader.iter_attachments()}
        (versions,) = reader.iter_metadata()
        summary = reader.get_summary()
        assert len(summary.chunk_indexes) == summary.statistics.chunk_count >= 4
    assert stored == b"".join(frame.raw for frame in frames)
    assert attachments["messages.json"] == info.table.raw
    assert versions.metadata["firmware"] == info.table.firmware
    assert list(open_recording(path).frames()) == frames


def test_it_holds_what_the_run_was_made_with(record, info):
    sweep = {"parameter": "speed_m_s", "from": 1, "to": 2, "points": 3}
    plan = Plan.model_validate({"step": [{"speed_points": [[0, 1], [2, 1.5]]}], "sweep": sweep})
    read = open_recording(record([], info=replace(info, plan=plan))).info
    assert replace(read, table=info.table) == replace(info, plan=plan)
    assert read.plan.segments() == plan.segments()
    assert open_recording(record([], info=replace(info, plan=None))).info.plan is None


def test_a_rig_that_todays_rules_refuse_still_opens(record, info):
    feeble = info.rig.drive.model_copy(update={"max_torque_nm": 0.001})
    old = replace(info, rig=info.rig.model_copy(update={"drive": feeble}))
    assert open_recording(record([], info=old)).info.rig.drive.max_torque_nm == 0.001


def test_samples_come_scaled_with_nan_for_what_is_unavailable(record, device):
    recording = open_recording(record(device.samples(1000)))
    samples, ticks = recording.read(), np.arange(1000)
    assert np.array_equal(samples["time_s"], ticks / 1000)
    assert np.array_equal(samples["crank_angle_deg"], ticks * DEG_PER_TICK)
    assert np.array_equal(samples["rod_force_n"], ticks)
    assert np.all(samples["draft_n"] == -1 / 4096)
    assert np.isnan(samples["normal_force_n"]).all()
    assert not samples["after_gap"].any()
    assert (recording.outcome, recording.warnings, recording.gaps) == ("completed", [], [])


def test_tick_angle_and_sequence_wrap_without_a_trace(record, make_device):
    device = make_device(tick=WRAP - 502, sequence=WRAP - 40, angle=WRAP // 2 - 512 * 300)
    recording = open_recording(record(device.samples(1000)))
    samples = recording.read()
    assert np.array_equal(samples["tick"], np.arange(1000))
    assert np.all(np.diff(samples["crank_angle_deg"]) == DEG_PER_TICK)
    assert (recording.gaps, recording.lost_frames) == ([], 0)


def test_time_and_angle_stay_exact_through_twenty_days_of_long_gaps(record, device):
    frames, ticks = [], []
    for lost in [0, 5, 2_000_000, 86_400_000] + [400_000_000] * 4:
        device.lose(lost)
        ticks += range(device.tick, device.tick + 10)
        frames += device.samples(10)
    recording = open_recording(record(frames))
    samples = recording.read()
    assert samples["tick"].tolist() == ticks
    assert np.array_equal(samples["crank_angle_deg"], np.array(ticks) * DEG_PER_TICK)
    assert sum(gap.lost_samples for gap in recording.gaps) == ticks[-1] + 1 - len(ticks)


def test_a_gap_stays_a_gap(record, device):
    frames = device.samples(100)
    device.lose(35)
    recording = open_recording(record(frames + device.samples(100)))
    samples = recording.read("samples", ["rod_force_n"])
    assert samples["rod_force_n"].tolist() == [*range(100), *range(135, 235)]
    assert np.flatnonzero(samples["after_gap"]).tolist() == [100]
    assert (recording.gaps, recording.lost_frames) == ([Gap(0.099, 0.135, 35, 1)], 7)
    assert recording.warnings == ["35 samples are missing in one gap at 0.099 s"]
    assert recording.events[0].kind == "gap"


def test_samples_lost_at_the_very_end_are_counted(record, device):
    frames = device.samples(100)
    device.lose(900)
    (gap,) = open_recording(record(frames + device.message("status"))).gaps
    assert (gap.start_s, gap.lost_samples) == (0.099, 901)


def test_a_doubled_frame_counts_once(record, device):
    frames = device.samples(20)
    recording = open_recording(record(frames[:2] + frames[1:]))
    assert recording.read()["tick"].tolist() == list(range(20))


def test_time_goes_on_after_a_restart_of_the_device(record, make_device):
    before, after = make_device(tick=90_000, sequence=20_000), make_device(tick=300)
    recording = open_recording(record(before.samples(100) + after.samples(100)))
    (gap,) = recording.gaps
    assert gap.restart
    assert gap.lost_samples >= 300
    assert np.all(np.diff(recording.read()["time_s"]) > 0)
    assert recording.lost_frames == 0


def test_the_first_index_makes_the_earlier_angles_true_and_a_later_one_does_not(
    record, device, monkeypatch
):
    monkeypatch.setattr(blocks, "_BLOCK_BYTES", 1)
    frames = device.message("status") + device.samples(2000)
    for jump in (-(2**14), 2**10):
        device.angle += jump
        frames += device.tell("index", jump) + device.samples(100)
    angles_deg = open_recording(record(frames)).read()["crank_angle_deg"]
    assert np.array_equal(angles_deg[:2100], np.arange(2100) * DEG_PER_TICK - 90)
    assert angles_deg[2100] - angles_deg[2099] == DEG_PER_TICK + 360 / 64


def test_an_index_that_was_known_before_the_recording_moves_nothing(record, device):
    frames = device.message("status", index_found=1) + device.samples(100)
    frames += device.message("status") + device.tell("index", 2**14) + device.samples(5)
    assert open_recording(record(frames)).read()["crank_angle_deg"][0] == 0


def test_events_are_readable(record, device):
    code = device.table.code
    frames = device.samples(10) + device.tell("step", 2) + device.samples(10)
    frames += device.tell("fault", code("fault", "overload"), seen_q8=16_000 << 8)
    frames += device.tell("status", code("status", "faulted"))
    frames += device.message("status", fault=code("fault", "overload"), fault_tick=20)
    events = open_recording(record(frames + device.samples(10), "fault", notes=["Kühl"])).events
    assert [(event.time_s, event.kind, event.name) for event in events] == [
        (0.010, "step", "2"),
        (0.020, "fault", "overload"),
        (0.020, "status", "faulted"),
        (0.029, "note", ""),
        (0.029, "end", "fault"),
    ]
    assert "16000 N" in events[1].message
    assert events[3].message == "Kühl"


@pytest.mark.parametrize(("fault_tick", "faults"), [(1005, ["jam"]), (900, [])])
def test_the_status_tells_of_a_fault_whose_event_is_lost_but_not_of_an_old_one(
    record, make_device, fault_tick, faults
):
    device = make_device(tick=1000)
    frames = device.samples(10)
    for _ in range(2):
        frames += device.message("status", fault=8, fault_tick=fault_tick)
    events = open_recording(record(frames)).events
    assert [event.name for event in events if event.kind == "fault"] == faults


def test_the_truth_keeps_time_while_the_device_hangs(record, make_device, info):
    device = make_device(tick=WRAP - 3)
    ticks = [WRAP - 1, 0, 1, 1, 1, 0]
    rows = [
        (tick, 1, 10.0 * row, 5.0, True, 40.0, math.nan, 1.5, 1) for row, tick in enumerate(ticks)
    ]
    truth = open_recording(record(device.samples(5), truth=rows)).read("truth")
    assert truth["time_s"] == pytest.approx((2 + np.arange(6)) / 1000 + 750e-6)
    assert truth["crank_angle_deg"].tolist() == [0, 10, 20, 30, 40, 50]
    assert truth["drive_enabled"].dtype == np.int64


def test_a_time_range_is_read_without_the_rest(record, device, monkeypatch):
    monkeypatch.setattr(blocks, "_BLOCK_BYTES", 1)
    recording = open_recording(record(device.samples(10_000)))
    read = []
    chunks = list(recording.chunks(start_s=7.25, end_s=8.0, progress=read.append))
    angles_deg = np.concatenate([chunk["crank_angle_deg"] for chunk in chunks])
    assert np.array_equal(angles_deg, np.arange(7250, 8000) * DEG_PER_TICK)
    assert len(read) <= 4
    assert read[-1] == 1


@pytest.mark.parametrize("table", TABLES)
def test_a_table_without_rows_has_its_columns(record, table):
    recording = open_recording(record([]))
    columns = recording.read(table, start_s=5)
    assert tuple(columns) == recording.columns(table)
    assert {len(values) for values in columns.values()} == {0}


def test_a_wrong_name_gets_a_suggestion(record):
    recording = open_recording(record([]))
    with pytest.raises(InputError, match="Did you mean rod_force_n"):
        recording.read("samples", ["rod_force"])
    with pytest.raises(InputError, match="Did you mean turns"):
        recording.read("turn")


def test_a_recording_is_not_overwritten_unasked(record, info):
    path = record([])
    before = path.read_bytes()
    with pytest.raises(InputError, match="exists"):
        Recorder(path, info)
    assert path.read_bytes() == before


def test_the_split_into_batches_changes_nothing(info, make_device):
    @settings(max_examples=25, derandomize=True, deadline=None, database=None)
    @given(st.lists(st.tuples(st.sampled_from([0, 0, 5, 10**7]), st.booleans()), max_size=12))
    def check(script):
        device = make_device(tick=WRAP - 20, sequence=WRAP - 3)
        parts = [device.samples(5)]
        for lost, split in script:
            device.lose(lost)
            parts += [[]] * split
            parts[-1] = parts[-1] + device.message("turns", samples=5) + device.samples(5)
            parts[-1] += device.message(
                "status", fault=int(lost == 5), fault_tick=device.tick % WRAP
            )
        whole = Unpacker(info).feed([frame for part in parts for frame in part])
        batches = list(map(Unpacker(info).feed, parts))
        for table in ("samples", "turns", "status"):
            for name, values in whole[table].items():
                joined = np.concatenate([batch[table][name] for batch in batches])
                assert np.array_equal(joined, values, equal_nan=True), (table, name)
        assert [gap for batch in batches for gap in batch.gaps] == whole.gaps
        assert [event for batch in batches for event in batch.events] == whole.events

    check()
