"""The live monitor: a page in the browser that drives a rig, or replays a recording."""

from sharerig.monitor.serving import Monitor, monitor_rig, replay_recording

__all__ = ["Monitor", "monitor_rig", "replay_recording"]
