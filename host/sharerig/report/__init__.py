"""One self-contained page about a recording, or comparing several."""

from sharerig.report.writer import write_report

__all__ = ["write_report"]
