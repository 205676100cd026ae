"""Cut tracks with lines into passages.

`track_columns` knows a table's columns, `positions` parses them, and `ordering` and `tracker_faults` make one of the
`paths` for each road user. `crossings` finds where those pass the `gates`, `cutting` makes passages of them, and
`cut_warnings` says what to check.
"""

__all__: list[str] = []
