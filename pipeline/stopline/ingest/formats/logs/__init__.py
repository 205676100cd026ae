"""Read the sheets that people type: passage logs, gap tables and worksheets."""
