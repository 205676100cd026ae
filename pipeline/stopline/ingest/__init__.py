"""Files to validated tables, or to problems that name a cell."""

__all__: list[str] = []
