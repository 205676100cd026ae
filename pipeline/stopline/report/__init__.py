"""Figures, the HTML report and workbooks."""

__all__: list[str] = []
