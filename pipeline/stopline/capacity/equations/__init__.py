"""The papers' and manuals' equations, as pure functions of numbers or arrays."""

__all__: list[str] = []
