"""Cut tracks with lines into passages.

`formats` knows a table's columns, `positions` parses them, and `paths` orders the rows into one track for each road
user. `crossings` finds where those pass the `gates`, `cutting` makes passages of them, and `doubts` says what to check.
"""

__all__: list[str] = []
