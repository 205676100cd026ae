"""Observations to estimates. Pure functions, one file a family."""

__all__: list[str] = []
