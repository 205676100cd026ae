"""Designed experiments over any model."""

__all__: list[str] = []
