"""Sweeps: run one, resume it, and read what it measured."""

from sharerig.sweep.optimum import Optimum
from sharerig.sweep.results import SweepResult, SweptValue, read_sweep
from sharerig.sweep.runner import run_sweep

__all__ = ["Optimum", "SweepResult", "SweptValue", "read_sweep", "run_sweep"]
