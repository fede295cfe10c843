"""The bar of long commands."""

import io
import sys

import pytest

from sharerig.cli import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "patience_s", "shown"),
    [(Terminal, 0, True), (Terminal, 60, False), (io.StringIO, 0, False)],
)
def test_only_a_long_job_on_a_terminal_gets_a_bar(monkeypatch, capsys, stream, patience_s, shown):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", stderr := stream())
    monkeypatch.setattr(progress, "_PATIENCE_S", patience_s)
    with progress.progress_display("Reading [red].mcap") as show:
        show(0.5)
    drawn = stderr.getvalue()
    assert ("Reading [red].mcap" in drawn and "50%" in drawn) if shown else drawn == ""
    assert capsys.readouterr().out == ""
