"""Simulated rigs: one plant, and the targets that run the firmware against it."""
