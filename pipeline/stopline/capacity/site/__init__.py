"""A site's own capacity, from nothing but its survey."""

__all__: list[str] = []
