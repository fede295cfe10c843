"""Recordings: write a run to an MCAP file, read it as tables, export them."""

from sharerig.recording.events import Event, Gap
from sharerig.recording.export import export_table
from sharerig.recording.info import RunInfo
from sharerig.recording.layout import TRUTH_COLUMNS
from sharerig.recording.reader import TABLES, Recording, open_recording
from sharerig.recording.recorder import Recorder
from sharerig.recording.unpack import Batch, Unpacker

__all__ = [
    "TABLES",
    "TRUTH_COLUMNS",
    "Batch",
    "Event",
    "Gap",
    "Recorder",
    "Recording",
    "RunInfo",
    "Unpacker",
    "export_table",
    "open_recording",
]
