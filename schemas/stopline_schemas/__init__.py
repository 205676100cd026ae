"""Declarations of every column, code, setting and parameter. Imports nothing from the product."""

__all__: list[str] = []
