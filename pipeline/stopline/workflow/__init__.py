"""The library functions. This is the only place that joins the stages."""

__all__: list[str] = []
