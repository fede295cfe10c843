"""Real MicroPython and the compiled firmware, on an RP2040 that rp2040js emulates under Node.js."""

from sharerig.simulation.emulator.chip import EmulatedChip

__all__ = ["EmulatedChip"]
