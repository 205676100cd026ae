"""Passages to cycles, headways, box discharges and gaps."""

__all__: list[str] = []
