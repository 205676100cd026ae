"""A bicycle on a narrow road, and surveys with known truth."""

__all__: list[str] = []
