"""Drives a rig from Python. The public names are those of the package `sharerig`."""
