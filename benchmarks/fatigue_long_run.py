"""Time and memory of `sharerig fatigue` on a long recording: python fatigue_long_run.py HOURS.

The recording repeats eight seconds of the twin digging, with fresh noise on the rod force.
Linux only.
"""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from importlib import resources
from pathlib import Path

import numpy as np

from sharerig.control.runner import run_plan
from sharerig.link.framing import Decoder, encode_frame
from sharerig.recording import TRUTH_COLUMNS, Recorder, open_recording

_EXAMPLES = Path(str(resources.files("sharerig"))) / "examples"
_DIGGING = slice(6000, 14_000)
_NOISE_N_Q12 = 10 << 12


def write_long_run(path: Path, hours: float) -> None:
    short_path = path.with_name("short.mcap")
    run_plan(_EXAMPLES / "speed-step.toml", _EXAMPLES / "reference-rig.toml", short_path)
    short = open_recording(short_path)
    kind, fields = short.info.table.message_id("samples"), short.info.table.fields("samples")
    frames = [frame for frame in short.frames() if frame.kind == kind]
    rows = np.concatenate([frame.words for frame in frames]).reshape(-1, len(fields))[_DIGGING]
    truth = short.read("truth") | {"tick": np.arange(_DIGGING.stop)}
    truth_rows = list(zip(*(truth[key][_DIGGING].tolist() for key in TRUTH_COLUMNS), strict=True))

    recorder, noise, sequence = Recorder(path, short.info), np.random.default_rng(0), 0
    for repeat in range(round(hours * 3600 * short.info.rate_hz / len(rows))):
        words = rows.copy()
        words[:, fields.index("tick")] += repeat * len(rows)
        words[:, fields.index("rod_force_n_q12")] += noise.integers(_NOISE_N_Q12, size=len(rows))
        for second, part in enumerate(np.split(words, 8)):
            payloads = part.reshape(-1, len(frames[0].words)).tolist()
            data = b"".join(
                encode_frame(kind, n, each) for n, each in enumerate(payloads, sequence)
            )
            sequence += len(payloads)
            recorder.add_frames(Decoder().feed(data))
            recorder.add_truth(truth_rows[second * len(part) : (second + 1) * len(part)])
    recorder.close("completed")


def main() -> None:
    hours = float(sys.argv[1])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.mcap")
        # In a process of its own: a child's peak memory starts from that of its parent.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(write_long_run, path, hours).result()
        command = [
            sys.executable,
            "-m",
            "sharerig",
            "fatigue",
            str(path),
            "--column",
            "rod_force_n",
        ]
        _, status, usage = os.wait4(subprocess.Popen(command).pid, 0)
    if status:
        sys.exit("the command failed")
    seconds = usage.ru_utime + usage.ru_stime
    print(f"{hours:g} h: {seconds:.1f} s of CPU time, {usage.ru_maxrss / 1024:.0f} MB at most")


if __name__ == "__main__":
    main()
