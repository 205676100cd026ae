"""Sizes beyond which a file is refused. Each is well above real use."""

FILE_BYTES = 4_000_000_000
WORKBOOK_BYTES = 200_000_000
UNPACKED_BYTES = 1_000_000_000
WORKBOOK_CELLS = 50_000_000  # rows times columns, in one tab
COLUMNS = 2_000
LINE_BYTES = 1_000_000
PARQUET_ROWS = 200_000_000
HEADER_ROWS = 200  # the header must lie within these
LISTED_PROBLEMS = 200_000  # in one file; the rest are counted
