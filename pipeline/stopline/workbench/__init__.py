"""The workbench: pages in the browser over the library's functions. No estimate or check lives here."""

__all__: list[str] = []
