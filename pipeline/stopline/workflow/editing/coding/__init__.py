"""Code a video into an ordinary passage log, one key press at a time."""
