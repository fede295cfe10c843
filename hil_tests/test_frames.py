"""Bytes that no good host sends. No damaged frame is ever acted on."""

import random

import pytest
from harness.driving import spin_up
from harness.marks import extra, with_plant
from harness.peer import QUIET_S, TABLE, Peer

from sharerig import RigError
from sharerig.link.framing import encode_frame


@pytest.fixture
def peer(request, station):
    """Through pyserial and USB on the emulator, where a terminal could cook or hold bytes."""
    setup = request.config.option
    through_a_port = setup.target == "emulator" and not setup.bare_board
    peer = Peer(request.getfixturevalue("served").open() if through_a_port else station.wire)
    yield peer
    peer.wire.write(peer.frame("bye"))
    peer.answers(seconds=QUIET_S)


def greet(peer):
    assert peer.ask(peer.frame("hello")) == "ok"


def test_all_256_byte_values_cross_both_ways(peer):
    # The answer to a stranger echoes its session and sequence number.
    for first in range(0, 256, 4):
        low, high = (first + 1) << 8 | first, (first + 3) << 8 | first + 2
        peer.session, peer.sequence = high, low - 1
        assert peer.ask(peer.frame("heartbeat")) == "no_session"


# In bare-board mode, each tick's inputs would come between the two parts of a frame.
@pytest.mark.targets("twin", "emulator", "serial")
def test_writes_of_63_64_and_65_bytes_are_answered_at_once(peer):
    greet(peer)
    for size in (63, 64, 65):
        # Frames are whole words: zeros make up the rest. Stop ignores the words that it gets.
        frame = peer.frame("stop", range((size - 12) // 4))
        assert peer.ask(bytes(size - len(frame)) + frame) == "ok"
        longer = peer.frame("stop", range(20))
        assert peer.ask(longer[:size], longer[size:]) == "ok"


@pytest.mark.parametrize(
    "garbage",
    [
        pytest.param(b"AT\r\nAT+GCAP\r\n~\x00x\xf0~\x03\x04\x02\x01", id="modem_prober"),
        pytest.param(b"\xa5\x5a\x08\x40", id="start_of_a_long_frame", marks=extra),
        pytest.param(random.Random(1).randbytes(600), id="noise"),
    ],
)
def test_garbage_before_the_first_frame(peer, garbage):
    assert peer.ask(garbage + peer.frame("hello")) == "ok"
    assert peer.ask(peer.frame("stop")) == "ok"


def damaged(frame):
    """Each byte cut, doubled, and with one bit flipped."""
    for at, byte in enumerate(frame):
        before, after = frame[:at], frame[at + 1 :]
        for middle in (b"", bytes([byte, byte]), bytes([byte ^ 1 << at % 8])):
            # A doubled first or last byte leaves the frame whole.
            if frame not in before + middle + after + frame[:1]:
                yield before + middle + after


def test_no_damaged_frame_is_answered(peer):
    greet(peer)
    variants = list(damaged(peer.frame("stop", [0x5AA5])))
    assert len(variants) > 40
    for start in range(0, len(variants), 12):
        # The board answers in order, so the first answer must be the good frame's.
        assert peer.ask(b"".join(variants[start : start + 12]) + peer.frame("stop")) == "ok"


@extra
def test_a_repeated_command_is_answered_again_and_an_older_one_is_not(peer):
    greet(peer)
    older, newer = peer.frame("stop"), peer.frame("disarm")
    assert peer.ask(newer) == peer.ask(newer) == "ok"
    assert peer.ask(older + peer.frame("stop")) == "ok"


@with_plant
def test_no_damaged_frame_is_acted_on(rig, trace):
    # Anyone may disarm, so this frame needs no session, and its effect shows on the plant.
    disarm = encode_frame(TABLE.command_id("disarm"), 0)
    spin_up(rig, trace)
    began_s, damaged_before = trace.now_s, rig.latest("status")["damaged_bytes"]
    for variant in damaged(disarm):
        rig.bench.write(variant + b"\xff")
        trace.wait(0.01)
    trace.wait(0.15)
    assert trace.motion(began_s).drive_enabled.all()
    assert rig.latest("status")["damaged_bytes"] > damaged_before + 100
    assert rig.status.late_ticks == 0

    rig.bench.write(disarm)
    with pytest.raises(RigError, match="another program disarmed the rig"):
        rig.wait(0.2)
    assert not trace.wait(0.01).drive_enabled.any()
