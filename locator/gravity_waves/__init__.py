"""TIDs: wave trains, their velocity, and whether a tsunami made them."""
