"""Calibrations record this, and are made again when it changes."""

__version__ = "0.1.0"
