"""A host that writes its own bytes, to show the firmware what a well-behaved host never would."""

import math

from sharerig.link.framing import Decoder, encode_frame
from sharerig.link.table import shipped_table

TABLE = shipped_table()
# Longer than the firmware waits for the rest of a cut frame.
QUIET_S = 0.06


class Peer:
    def __init__(self, wire, session=0x1234):
        self.wire = wire
        self.session = session
        self.sequence = 0
        self._decoder = Decoder()

    def frame(self, command, words=()):
        self.sequence += 1
        return encode_frame(TABLE.command_id(command), self.session << 16 | self.sequence, words)

    def answers(self, count=math.inf, seconds=3.0):
        """(sequence, result) of each answer, until there are `count` or time is up."""
        found = []
        end_s = self.wire.time_s() + seconds
        while self.wire.time_s() < end_s and len(found) < count:
            for frame in self._decoder.feed(self.wire.read(0.01)):
                if frame.kind == TABLE.message_id("ack"):
                    session, sequence, result, _ = frame.words
                    if session == self.session:
                        found.append((sequence, TABLE.code_name("result", result)))
        return found

    def ask(self, *pieces):
        """The result of the last frame made. Nothing is repeated, so nothing may be lost."""
        for piece in pieces[:-1]:
            self.wire.write(piece)
            assert self.answers(seconds=0.005) == []
        self.wire.write(pieces[-1])
        answers = self.answers(1)
        assert [sequence for sequence, _ in answers] == [self.sequence]
        return answers[0][1]
