"""Fixtures for the tests of every package."""

import json
import sys
from typing import NamedTuple

import pytest

from sharerig.cli.main import main


class Finished(NamedTuple):
    code: int
    out: str
    err: str

    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(monkeypatch, capsys):
    """Runs `sharerig` with these arguments in this process, which saves its start-up time."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["sharerig", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as exited:
            main()
        return Finished(exited.value.code or 0, *capsys.readouterr())

    return run
