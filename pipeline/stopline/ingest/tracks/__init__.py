"""Cut tracks with lines into passages.

`formats` knows a table's columns, `positions` parses them, and `ordering` and `mending` make one of the `paths` for
each road user. `crossings` finds where those pass the `gates`, `cutting` makes passages of them, and `doubts` says what
to check.
"""

__all__: list[str] = []
