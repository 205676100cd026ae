"""Read a signal controller's event log."""
