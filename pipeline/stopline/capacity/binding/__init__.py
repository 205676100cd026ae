"""Find a value and a source for each of a model's inputs, and carry the intervals through."""

__all__: list[str] = []
