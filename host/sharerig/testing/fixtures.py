"""The fixtures, and the hooks that stop the rig as soon as a test goes wrong.

The rest of Sharerig is imported on first use, so that tests without a rig start as fast as ever.
"""

from __future__ import annotations

import re
import time
from collections.abc import Generator, Iterator
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

from sharerig.errors import SharerigError
from sharerig.testing.options import SETUP

if TYPE_CHECKING:
    from sharerig.control.rig import Rig
    from sharerig.files.rig import RigFile
    from sharerig.testing.station import Station
    from sharerig.testing.trace import Trace

_STATION = pytest.StashKey["Station"]()
_PASSED = pytest.StashKey[bool]()
_EARLIER_RECORDINGS = pytest.StashKey[set[Path]]()


@pytest.fixture
def rig_file(request: pytest.FixtureRequest) -> RigFile:
    """The file that --rig names, with the test's `rig_changes`."""
    from sharerig.testing.station import changed

    rig = request.config.stash[SETUP].rig_file
    for marker in reversed(list(request.node.iter_markers("rig_changes"))):
        rig = changed(rig, marker.kwargs)
    return rig


@pytest.fixture
def station(
    request: pytest.FixtureRequest, rig_file: RigFile, tmp_path_factory: pytest.TempPathFactory
) -> Iterator[Station]:
    """The open target. `station.connect()` gives a new Rig on it, as after a reboot."""
    from sharerig.testing.station import Station

    setup = request.config.stash[SETUP]
    try:
        station = Station(setup, rig_file, tmp_path_factory.mktemp("recordings"))
    except SharerigError as error:
        # Every other test would fail in the same way.
        request.session.shouldfail = f"the target {setup.target} cannot be opened"
        raise pytest.fail.Exception(str(error), pytrace=False) from None
    request.node.stash[_STATION] = station
    yield station
    passed = request.node.stash.get(_PASSED, False)
    try:
        with closing(station.wire):
            station.disconnect(run_down=not passed)
    except BaseException:
        passed = False
        raise
    finally:
        # pytest keeps its items to the end, and with them would keep every tick of every test.
        del request.node.stash[_STATION]
        name = re.sub(r"[^\w.=-]+", "_", request.node.name).strip("_")[:120]
        stem = f"{time.strftime('%Y%m%d-%H%M%S')}-{setup.kind}-{name}"
        station.hand_over(None if passed else setup.recordings / stem)


@pytest.fixture
def rig(station: Station) -> Rig:
    """A connected, disarmed Rig that is being recorded. It is stopped when the test ends."""
    return station.connect()


@pytest.fixture
def trace(rig: Rig) -> Trace:
    """What the machine does: the plant's own state, or on a real rig the stream."""
    from sharerig.testing.trace import Trace

    return Trace(rig)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, None, None]:
    # Teardown comes only after the report, and with --pdb after the debugger.
    try:
        yield
    except BaseException as error:
        if _STATION in item.stash:
            item.stash[_STATION].abort(error)
        raise


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(
    item: pytest.Item,
) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    report = yield
    if report.when == "call" or not report.passed:
        item.stash[_PASSED] = not report.failed
    if report.failed and _STATION in item.stash:
        item.stash[_STATION].abort(RuntimeError(f"{item.name} failed"))
        if item.config.stash[SETUP].kind == "serial":
            item.session.shouldfail = "a real machine is not started again after a failure"
    return report


def pytest_sessionstart(session: pytest.Session) -> None:
    session.config.stash[_EARLIER_RECORDINGS] = _recordings(session.config)


def pytest_terminal_summary(
    terminalreporter: pytest.TerminalReporter, config: pytest.Config
) -> None:
    # By the folder, because pytest-xdist's workers write them.
    for path in sorted(_recordings(config) - config.stash[_EARLIER_RECORDINGS]):
        terminalreporter.write_line(f"Recording kept: {path}")


def _recordings(config: pytest.Config) -> set[Path]:
    return set(config.stash[SETUP].recordings.glob("*.mcap"))
