"""Read OTAnalytics' event list."""
