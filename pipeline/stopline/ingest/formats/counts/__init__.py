"""Read turning counts. Every number on a sheet is counted once, or shown to repeat others, or refused."""

__all__: list[str] = []
