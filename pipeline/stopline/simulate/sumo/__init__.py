"""Vehicle types for the traffic simulator SUMO, and a signalised approach on which to try them."""
