"""Hand a site to SUMO: choose the estimates to reproduce, tune vehicle types to them, and write the types."""
