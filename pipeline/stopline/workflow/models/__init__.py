"""Give volumes, and feed calibrations to the capacity models."""
