"""Text cells to typed rows, each with its site, recording and lane."""

__all__: list[str] = []
