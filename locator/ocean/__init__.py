"""From the uplift of the sea floor to waves at gauges and coasts."""
