"""Find the headways that show a fault of coding or a disturbed queue: "Screening" in docs/methods.md."""

__all__: list[str] = []
