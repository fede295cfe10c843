"""A killed host, a full disk, and files that are cut, damaged or someone else's."""

import errno
import os
import pickle
import random
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from mcap.reader import make_reader
from mcap.writer import Writer

from sharerig.errors import InputError
from sharerig.recording import Recorder, layout, open_recording

_KILLED = """
import os, pickle, signal, sys
from sharerig.recording import Recorder
info, frames = pickle.load(sys.stdin.buffer)
recorder = Recorder(sys.argv[1], info)
for frame in frames:
    recorder.add_frames([frame])
os.kill(os.getpid(), signal.SIGKILL)
"""


def test_a_killed_host_loses_under_a_second_and_every_command_opens_the_file(
    tmp_path, info, device, cli
):
    path, sent = tmp_path / "killed.mcap", pickle.dumps((info, device.samples(5400)))
    done = subprocess.run([sys.executable, "-c", _KILLED, path], input=sent, check=False)
    assert done.returncode == -signal.SIGKILL
    recording = open_recording(path)
    assert recording.outcome == "cut"
    assert recording.row_count() > 4800
    verified = cli("verify", path)
    assert verified.code == 1
    assert "is cut" in verified.err
    assert cli("export", path, tmp_path / "out.csv").code == 0


def test_frames_reach_the_file_though_no_more_come(tmp_path, info, device):
    recorder = Recorder(tmp_path / "run.mcap", info)
    recorder.add_frames(device.samples(5))
    deadline_s = time.monotonic() + 10
    while not (rows := open_recording(tmp_path / "run.mcap").row_count()):
        assert time.monotonic() < deadline_s
        time.sleep(0.1)
    recorder.close("completed")
    assert rows == 5


class SmallDisk:
    def __init__(self, file, size):
        self._file, self._size = file, size

    def write(self, data):
        room = self._size - self._file.tell()
        if room <= 0:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return self._file.write(data[:room])

    def __getattr__(self, name):
        return getattr(self._file, name)


@pytest.mark.parametrize(("room", "outcome"), [(0, "cut"), (1000, "disk_full"), (20_000, None)])
def test_a_full_disk_is_told_once_and_leaves_a_readable_file(tmp_path, info, device, room, outcome):
    path = tmp_path / "run.mcap"
    recorder = Recorder(path, info)
    recorder._sink._file = SmallDisk(recorder._sink._file, path.stat().st_size + room)
    failed_at = []
    for at, frame in enumerate(device.samples(20_000)):
        try:
            recorder.add_frames([frame])
        except OSError as error:
            failed_at.append((5 * at, error.errno))
    recorder.close("completed")
    ((sent, number),) = failed_at
    assert number == recorder.failure.errno == errno.ENOSPC
    recording = open_recording(path)
    assert sent - 600 <= recording.row_count() <= sent
    assert recording.outcome in ([outcome] if outcome else ["cut", "disk_full"])
    assert ["is cut" in warning for warning in recording.warnings] == [True]
    if recording.outcome == "disk_full":
        with path.open("rb") as file:
            assert b"disk_full" in list(make_reader(file).iter_messages())[-1][2].data


def test_ctrl_c_in_mid_write_tears_nothing(tmp_path, info, device, monkeypatch):
    recorder = Recorder(tmp_path / "run.mcap", info)
    write = recorder._sink.write

    def interrupted(data):
        monkeypatch.undo()
        signal.raise_signal(signal.SIGINT)
        write(data)

    monkeypatch.setattr(recorder._sink, "write", interrupted)
    with pytest.raises(KeyboardInterrupt):
        recorder.add_frames(device.samples(1000))
    recorder.close("interrupted")
    recording = open_recording(tmp_path / "run.mcap")
    assert (recording.row_count(), recording.outcome) == (1000, "interrupted")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_file_truncated_anywhere_says_so(record, device):
    path = record(device.samples(3000))
    whole, counts = path.read_bytes(), []
    for size in [*range(1, len(whole), 211), len(whole) - 1]:
        path.write_bytes(whole[:size])
        try:
            recording = open_recording(path)
        except InputError as error:
            told = str(error)
        else:
            (told,) = recording.warnings
            counts.append(recording.row_count())
            assert np.array_equal(recording.read()["rod_force_n"], np.arange(counts[-1]))
        assert "truncated" in told
    assert counts == sorted(counts)
    assert (counts[0], counts[-1]) == (0, 3000)


def test_no_flipped_bit_gives_a_wrong_value_or_an_untold_loss(record, device):
    path = record(device.samples(3000))
    whole, chance, salvaged = path.read_bytes(), random.Random(1), 0
    for _ in range(250):
        damaged = bytearray(whole)
        damaged[chance.randrange(len(whole))] ^= 1 << chance.randrange(8)
        path.write_bytes(damaged)
        try:
            recording = open_recording(path)
        except InputError:
            continue
        samples = recording.read()
        steps = np.diff(samples["rod_force_n"])
        assert np.array_equal(steps, np.diff(samples["tick"]))
        assert np.array_equal(steps > 1, samples["after_gap"][1:])
        assert recording.row_count() >= 2400
        if recording.row_count() < 3000:
            assert any("damaged" in text or "cut" in text for text in recording.warnings)
            salvaged += 1
    assert salvaged > 50


def test_a_hole_in_the_file_costs_only_what_was_in_it(record, device):
    path = record(device.samples(10_000))
    data = bytearray(path.read_bytes())
    data[len(data) // 2 : len(data) // 2 + 4096] = bytes(4096)
    path.write_bytes(data)
    recording = open_recording(path)
    (gap,) = recording.gaps
    assert gap.lost_samples + recording.row_count() == 10_000
    assert gap.lost_samples <= 2000
    assert "damaged" in recording.warnings[0]


def _foreign_mcap(path, messages):
    writer = Writer(str(path))
    writer.start()
    channel = writer.register_channel("/imu", "json", 0)
    for _ in range(messages):
        writer.add_message(channel, 0, b"{}", 0)
    writer.finish()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda path: None, "no such file"),
        (lambda path: path.mkdir(), "not a file"),
        (lambda path: path.touch(), "empty"),
        (lambda path: path.write_text("time_s,rod_force_n\n0,1\n"), "not a recording"),
        (lambda path: _foreign_mcap(path, 0), "an MCAP file, but not"),
        (lambda path: _foreign_mcap(path, 3), "an MCAP file, but not"),
    ],
)
def test_what_is_no_recording_gets_a_message(tmp_path, cli, make, message):
    path = tmp_path / "other.mcap"
    make(path)
    for done in (cli("verify", path, "--json"), cli("export", path, tmp_path / "out.csv")):
        assert (done.code, done.out) == (2, "")
        assert str(path) in done.err
        assert message in done.err


def test_a_newer_format_asks_for_an_upgrade(record, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(layout, "FORMAT", layout.FORMAT + 1)
        path = record([])
    with pytest.raises(InputError, match="Upgrade Sharerig"):
        open_recording(path)
