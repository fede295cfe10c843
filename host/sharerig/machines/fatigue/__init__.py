"""Cycle counting and relative fatigue damage, after J. Procházka (1972) and ASTM E1049."""

from sharerig.machines.fatigue.analysis import METHODS, CycleCount, count_chunks, count_cycles
from sharerig.machines.fatigue.matrix import RangeMatrix, RangeStatistics
from sharerig.machines.fatigue.spectrum import SnCurve, Spectrum
from sharerig.machines.fatigue.unclassed import LoadSpectrum, LoadSpectrumCounter, load_spectrum

__all__ = [
    "METHODS",
    "CycleCount",
    "LoadSpectrum",
    "LoadSpectrumCounter",
    "RangeMatrix",
    "RangeStatistics",
    "SnCurve",
    "Spectrum",
    "count_chunks",
    "count_cycles",
    "load_spectrum",
]
