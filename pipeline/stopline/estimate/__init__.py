"""Estimate parameters from observations. The functions are pure, and each file has related parameters."""

__all__: list[str] = []
