"""The DuckDB store. No other code writes to it."""

__all__: list[str] = []
