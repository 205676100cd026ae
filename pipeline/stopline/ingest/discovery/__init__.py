"""Find the sheets, and tell which of them are new, changed, copied or gone."""

__all__: list[str] = []
