"""What every stage shares: records, errors, the clock, wording and the version."""

__all__: list[str] = []
