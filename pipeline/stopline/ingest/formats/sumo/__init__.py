"""Read SUMO's outputs."""
