"""Benchmarks of the firmware and of the host."""
