"""Drivers for the ADCs. Bus and pins go into the constructor."""
