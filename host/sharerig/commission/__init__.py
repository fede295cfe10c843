"""Brings a newly built rig into service: checks its board and wiring, and calibrates it."""

from sharerig.commission.calibrator import Calibrator
from sharerig.commission.doctor import diagnose
from sharerig.commission.findings import Diagnosis, Finding

__all__ = ["Calibrator", "Diagnosis", "Finding", "diagnose"]
