"""The same inputs through the firmware under CPython and, compiled, on the emulated RP2040."""

from contextlib import closing

import pytest

from sharerig import Plan, Rig, RigFaultError
from sharerig.link.framing import Decoder
from sharerig.link.table import shipped_table
from sharerig.simulation.bare_board import BareBoard
from sharerig.simulation.bench import Bench
from sharerig.simulation.emulator import EmulatedChip
from sharerig.simulation.twin import TwinChip

PLAN = {
    "speed_source": "sensor",
    "step": [
        {"seconds": 1.5, "speed_m_s": 1.5},
        {"seconds": 0.5, "speed_m_s": 1.4, "mode": "stroke", "release_angle_deg": 108},
        {"seconds": 0.3, "speed_m_s": 1.7, "mode": "design", "inject": "stone"},
        {"seconds": 0.2, "speed_m_s": 1.7, "mode": "manual", "frequency_hz": 8},
        {"seconds": 0.5, "speed_m_s": 1.7, "inject": "encoder_lost"},
    ],
}


class Tapped(Bench):
    """Keeps all that crosses the wire."""

    def __init__(self, rig, chip):
        super().__init__(rig, chip)
        self.written, self.frames, self.decoder = [], [], Decoder()

    def write(self, data):
        self.written.append(data)
        super().write(data)

    def read(self, seconds):
        data = super().read(seconds)
        self.frames += self.decoder.feed(data)
        return data

    def rows(self, message):
        kind = shipped_table().message_id(message)
        return [frame.words for frame in self.frames if frame.kind == kind]


@pytest.mark.emulator
def test_twin_and_emulator_agree_in_every_bit(rig_like):
    """In bare-board mode each tick's inputs go over the link, so they can be played again."""
    rig_file = rig_like(control={"rate_hz": 500}, sync={"role": "master"})
    twin = Tapped(rig_file, TwinChip(rig_file))
    rig = Rig(rig_file, Bench(rig_file, BareBoard(rig_file, twin)))
    with rig, pytest.raises(RigFaultError, match="encoder_lost"):
        rig.run(Plan.model_validate(PLAN))
    assert len(twin.rows("turns")) > 8
    assert len(twin.rows("regimes")) > 240

    with closing(Tapped(rig_file, EmulatedChip(rig_file))) as emulator:
        emulator.write(b"".join(twin.written))
        while len(emulator.rows("outputs")) < len(twin.rows("outputs")) and emulator.time_s() < 30:
            emulator.read(0.1)
    for message in ("outputs", "samples", "turns", "regimes", "events"):
        assert emulator.rows(message) == twin.rows(message), message
