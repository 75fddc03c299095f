"""Whether there is a source: back-projection, the alternatives, the thresholds and the rule."""
