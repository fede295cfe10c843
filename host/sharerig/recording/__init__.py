"""Recordings: write a run to an MCAP file, read it as tables, export them."""

from sharerig.recording.info import RunInfo
from sharerig.recording.layout import TRUTH_COLUMNS
from sharerig.recording.recorder import Recorder

__all__ = ["TRUTH_COLUMNS", "Recorder", "RunInfo"]
