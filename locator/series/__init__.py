"""What all TEC methods share: the quality, choice, weights and reduction of series."""
