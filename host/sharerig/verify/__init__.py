"""Holds what a rig recorded against full-precision models, sharing no arithmetic with it."""

from sharerig.verify.verdict import Check, Verdict
from sharerig.verify.verifier import Verifier, verify_recording

__all__ = ["Check", "Verdict", "Verifier", "verify_recording"]
