"""Makes a long recording out of a short one, by playing it again and again."""

import math
from pathlib import Path

import numpy as np

from sharerig.link.framing import Frame, encode_frame
from sharerig.recording import TRUTH_COLUMNS, Recorder, Recording
from sharerig.recording.layout import WRAP

_FRAMES_AT_ONCE = 20


def tile(source: Recording, out: Path, seconds: float) -> None:
    """Whole runs from arming to standstill, at least `seconds` of them, on one unbroken clock."""
    ticks = source.row_count("samples")
    truth = source.read("truth")
    truth["tick"] = np.zeros(len(truth["time_s"]))
    rows = np.column_stack([truth[name] for name in TRUTH_COLUMNS])[:ticks]
    frames = list(source.frames())
    first_tick = int(next(source.batches())["samples"].words("tick")[0])
    recorder = Recorder(out, source.info, overwrite=True)
    for lap in range(math.ceil(seconds * source.info.rate_hz / ticks)):
        later = _shifted(source, frames, lap * ticks, lap * len(frames))
        rows[:, 0] = (first_tick + lap * ticks + np.arange(len(rows))) % WRAP
        starts = range(0, len(later), _FRAMES_AT_ONCE)
        for start, part in zip(starts, np.array_split(rows, len(starts)), strict=True):
            recorder.add_frames(later[start : start + _FRAMES_AT_ONCE])
            recorder.add_truth(part.tolist())
    recorder.close("completed")
    if recorder.failure:
        raise recorder.failure


def _shifted(source: Recording, frames: list[Frame], ticks: int, sequences: int) -> list[Frame]:
    table, shifted = source.info.table, []
    for frame in frames:
        fields, words = table.fields(table.message_name(frame.kind) or ""), list(frame.words)
        if "tick" in fields:
            for at in range(fields.index("tick"), len(words), len(fields)):
                words[at] = (words[at] + ticks) % WRAP
        sequence = (frame.sequence + sequences) % WRAP
        shifted.append(Frame(frame.kind, sequence, encode_frame(frame.kind, sequence, words)))
    return shifted
