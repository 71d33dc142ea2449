"""The time of a new sample, and its future, along the best curves."""
