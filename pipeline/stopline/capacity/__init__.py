"""Capacity equations and the models built from them."""

__all__: list[str] = []
