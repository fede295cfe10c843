"""Stands in for MicroPython on an ESP32, so that the port's own code can run under CPython.

Behaviour follows MicroPython's and ESP-IDF's source. Durations are assumptions: see `Timing`.
"""
