"""Read BORIS's exports."""
