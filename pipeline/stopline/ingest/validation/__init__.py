"""Checks that need more than one row, and what becomes of a bad row."""

__all__: list[str] = []
