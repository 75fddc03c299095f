"""How much the ground rose, from TEC and the gas dynamics of the air above it."""
